// Packing the items of a library, in the way that vm/library/unpacker.h undoes.
#pragma once

#include <cstdint>
#include <vector>

#include "vm/toolkit.h"

namespace cradle::host {

struct PackedItems {
  std::vector<vm::CodePair> pairs;  // By code.
  std::vector<std::vector<std::uint8_t>> items;
};

PackedItems pack(const std::vector<std::vector<std::uint8_t>>& items);

}  // namespace cradle::host
