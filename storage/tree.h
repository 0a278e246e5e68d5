// An image as blocks. Its fragments lie in order in the leaves of a B-tree whose blocks name each other by hash, so two
// versions share every block that they have in common. Blocks are never changed.
//
// Above the tree is the top, which holds the root's hash and the most recent changes. A small commit writes a new top
// and nothing else; changes sink into the tree when the top is full. docs/store.md gives the bytes.
#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "storage/fragments.h"
#include "storage/store.h"
#include "vm/function_ref.h"

namespace cradle::storage {

// A Top with no bytes is the empty image. Each function throws Damaged if a block that it needs is.

// Returns the top of the changed image, and adds the blocks that it newly needs. The cost follows the changes.
Top apply_changes(BlockSource& source, const Top& top, const Changes& changes, std::vector<Block>& new_blocks);

// In the order of their ids. It may read from the source on several threads at once.
void read_pieces(BlockSource& source, const Top& top, vm::FunctionRef<void(vm::PieceId, ByteView)> visit);

// The size of all pieces, found without reading more than a few blocks.
std::uint64_t image_size(BlockSource& source, const Top& top);

// Adds the hashes of the image's blocks to `used`, reading no leaf and nothing below a block that is there already.
// It does not throw Damaged: what lies below a damaged block is out of anyone's reach.
void mark_blocks(BlockSource& source, const Top& top, std::set<Hash>& used);

// Reads every block of the image that is not yet in `checked`, and enters it there with what is wrong with it or below
// it. Returns what is wrong with the image, or nothing.
std::string check_blocks(BlockSource& source, const Top& top, std::map<Hash, std::string>& checked);

}  // namespace cradle::storage
