// An image outside any machine: the pieces of vm/image/pieces.h, held in the order of their ids.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "storage/bytes.h"
#include "vm/function_ref.h"
#include "vm/image/pieces.h"
#include "vm/status.h"

namespace cradle::storage {

class Image {
 public:
  Image() = default;
  explicit Image(const vm::ImageView& view);

  // Adds or replaces a piece, or removes it if `bytes` is empty. It takes constant time where ids ascend.
  // `bytes` lie outside this image.
  void put(vm::PieceId piece, ByteView bytes);
  // Empty if there is no such piece. Valid until the next put().
  ByteView get(vm::PieceId piece) const;
  void for_each(vm::FunctionRef<void(vm::PieceId, ByteView)> visit) const;

  std::size_t piece_count() const { return entries_.size(); }
  std::uint64_t size() const;  // Of all pieces, in bytes.

  // Adds every piece. Machine::open comes next.
  vm::Status load_into(vm::ImageLoader& loader) const;

  friend bool operator==(const Image& left, const Image& right);

 private:
  struct Entry {
    vm::PieceId piece;
    std::uint32_t size = 0;
    std::size_t offset = 0;
  };

  ByteView bytes_of(const Entry& entry) const { return ByteView(bytes_).subspan(entry.offset, entry.size); }

  std::vector<Entry> entries_;
  Bytes bytes_;
};

}  // namespace cradle::storage
