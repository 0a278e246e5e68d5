// How values that have no column type of their own lie in a database: blocks, compressed where that pays, and lists.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "storage/store.h"

namespace cradle::storage {

enum class Codec : std::uint8_t {
  Plain = 0,
  Zstd = 1,
  ZstdOfDifferences = 2,  // Each whole word of four bytes, less the one before it.
};

struct PackedBlock {
  Hash hash = {};
  Codec codec = Codec::Plain;
  Bytes bytes = {};
};

std::vector<PackedBlock> pack_blocks(std::span<const Block> blocks);
// Throws Damaged, naming the block, unless the result has its hash.
Bytes unpack_block(PackedBlock block);

Bytes pack_names(std::span<const std::string> names);
std::vector<std::string> unpack_names(ByteView bytes);

Bytes pack_pending(std::span<const Pending> evaluations);
std::vector<Pending> unpack_pending(ByteView bytes);

}  // namespace cradle::storage
