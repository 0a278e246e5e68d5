// The bytes of a library are packed by replacing common pairs: each code stands for one byte, or for two other codes.
// That can be undone from the start of any item with no window in RAM, which is what a board needs.
//
// Codes follow each other with no gap, the lowest bit first. They begin with the two for each pair, and then come the
// items.
#pragma once

#include <array>
#include <cstdint>

namespace cradle::vm {

inline constexpr std::uint32_t kCodeBits = 10;
inline constexpr std::uint32_t kFirstPair = 256;  // Each code below is that byte.
// No code nests more pairs on their first side than this.
inline constexpr std::uint32_t kMostWaitingCodes = 5;

// Undoes the pairs of such a packing, whose codes from kPairs on are pairs.
template <std::uint32_t kPairs>
class PairExpander {
 public:
  bool has_waiting() const { return waiting_count_ != 0; }

  // `take()` gives the next code, and `half(pair, side)` one of the two of a pair.
  std::uint8_t next(auto take, auto half) {
    std::uint32_t code = has_waiting() ? waiting_[--waiting_count_] : take();
    for (; code >= kPairs; code = half(code - kPairs, 0U)) waiting_[waiting_count_++] = half(code - kPairs, 1U);
    return static_cast<std::uint8_t>(code);
  }

 private:
  std::uint8_t waiting_count_ = 0;
  std::array<std::uint16_t, kMostWaitingCodes> waiting_;  // To come before the next code, the first last.
};

class Unpacker {
 public:
  Unpacker() = default;
  explicit Unpacker(std::uint32_t position) : position_(position) {}

  std::uint8_t next(const std::uint8_t* codes) {
    return expander_.next([&] { return code_at(codes, position_++); },
                          [&](std::uint32_t pair, std::uint32_t side) { return code_at(codes, 2 * pair + side); });
  }

 private:
  static std::uint16_t code_at(const std::uint8_t* codes, std::uint32_t position) {
    const std::uint32_t bit = position * kCodeBits;
    return static_cast<std::uint16_t>((codes[bit / 8] | codes[bit / 8 + 1] << 8) >> bit % 8 & ((1 << kCodeBits) - 1));
  }

  std::uint32_t position_ = 0;
  PairExpander<kFirstPair> expander_;
};

}  // namespace cradle::vm
