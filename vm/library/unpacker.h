// The bytes of a library are packed by replacing common pairs: each code stands for one byte, or for two other codes.
// That can be undone from the start of any item with no window in RAM, which is what a board needs.
#pragma once

#include <array>
#include <cstdint>

#include "vm/toolkit.h"

namespace cradle::vm {

// In an item, the byte after this code stands for itself. As the second of a pair, it says that the first does.
inline constexpr std::uint8_t kVerbatim = 255;
// No code stands for more bytes than this.
inline constexpr std::uint32_t kLongestExpansion = 11;

class Unpacker {
 public:
  Unpacker() = default;
  explicit Unpacker(const std::uint8_t* codes) : next_(codes) {}

  std::uint8_t next(const CodePair* pairs) {
    std::uint8_t code = waiting_count_ != 0 ? waiting_[--waiting_count_] : *next_++;
    if (code == kVerbatim) return *next_++;
    for (; pairs[code].second != kVerbatim; code = pairs[code].first) waiting_[waiting_count_++] = pairs[code].second;
    return pairs[code].first;
  }

 private:
  const std::uint8_t* next_ = nullptr;
  std::uint8_t waiting_count_ = 0;
  std::array<std::uint8_t, kLongestExpansion> waiting_{};  // Codes that are to come before *next_, the first last.
};

}  // namespace cradle::vm
