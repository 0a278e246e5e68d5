// Natural numbers to and from digits. Both ways split a long number in halves at a power of the radix, so they take
// about as long as a multiplication does, and not the square of the length.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "vm/text/sink.h"
#include "vm/vm.h"

namespace cradle::vm {

inline constexpr std::uint32_t kMaxRadix = 36;

// kMaxRadix for a character that is no digit in any radix.
std::uint32_t digit_value(char character);

// The digits of a number that fits 64 bits, with zeros before them up to `width`, which is at most 64.
class ShortDigits {
 public:
  ShortDigits(std::uint64_t number, std::uint32_t radix, std::uint32_t width = 1);
  std::string_view text() const { return {buffer_.data() + start_, buffer_.size() - start_}; }

 private:
  std::array<char, 64> buffer_;
  std::size_t start_ = buffer_.size();
};

void put_natural(Vm& vm, Value natural, std::uint32_t radix, Sink& sink);

// The number that bytes `start` to `end` of a record spell. Any byte that is no digit counts as 0.
Value read_natural(Vm& vm, Value text, std::uint32_t start, std::uint32_t end, std::uint32_t radix);

}  // namespace cradle::vm
