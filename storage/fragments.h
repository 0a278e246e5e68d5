// The unit in which the store sees an image. A piece is cut into fragments of kFragmentBytes, so that a change to a
// long record costs one fragment, and every fragment has a key that sorts as pieces do.
//
// A fragment shorter than kFragmentBytes ends its piece. So a list of fragments can say every change: a short one also
// removes whatever followed it in the piece, and an empty first one removes the piece.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "storage/bytes.h"
#include "storage/image.h"
#include "vm/image/pieces.h"

namespace cradle::storage {

inline constexpr std::uint32_t kFragmentBytes = 1024;

// The section, the piece's index, and in the low kPartBits which fragment of the piece it is.
using Key = std::uint64_t;
inline constexpr unsigned kPartBits = 24;
inline constexpr Key kEndKey = UINT64_MAX;

constexpr Key key_of(vm::PieceId piece, std::uint32_t part) {
  return (Key{static_cast<std::uint8_t>(piece.section)} << 32 | piece.index) << kPartBits | part;
}
constexpr vm::PieceId piece_of(Key key) {
  return {static_cast<vm::Section>(key >> (32 + kPartBits)), static_cast<std::uint32_t>(key >> kPartBits)};
}
constexpr std::uint32_t part_of(Key key) { return key & ((1U << kPartBits) - 1); }

// A fragment; or, in an inner block of the tree, a block below it.
struct Entry {
  Key key = 0;               // Of the first fragment.
  std::uint64_t weight = 0;  // How many bytes of the image it stands for.
  ByteView payload;          // The fragment's bytes, or the block's hash.
};

// The fragments that turn one image into another, in the order of their keys.
class Changes {
 public:
  explicit Changes(const vm::ImageView& view);       // Since the view's last mark_saved().
  Changes(const Image& before, const Image& after);  // It borrows from `after`.
  Changes(const Changes&) = delete;
  Changes& operator=(const Changes&) = delete;

  std::span<const Entry> fragments() const { return fragments_; }

 private:
  std::vector<Entry> fragments_;
  Bytes copies_;
};

// Lays changes over older fragments, which it is shown in order. What remains comes out in order, empty ones too.
class Merge {
 public:
  using Emit = vm::FunctionRef<void(const Entry&)>;

  explicit Merge(std::span<const Entry> changes) : rest_(changes) {}

  void pass(const Entry& older, Emit emit);
  void emit_before(Key end, Emit emit);
  // Whether a change falls on keys from `first`, the next that would be passed, to `end`.
  bool touches(Key first, Key end) const { return first < replaced_until_ || (!rest_.empty() && rest_[0].key < end); }

 private:
  std::span<const Entry> rest_;
  Key replaced_until_ = 0;
};

}  // namespace cradle::storage
