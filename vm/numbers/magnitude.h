// Arithmetic on natural numbers that are runs of words, lowest first. Nothing here allocates: the caller supplies
// every buffer, so spans into the heap stay valid throughout.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <span>

namespace cradle::vm {
class Pacer;
}

namespace cradle::vm::magnitude {

using Word = std::uint32_t;
using Words = std::span<const Word>;
using Buffer = std::span<Word>;

inline constexpr std::uint32_t kWordBits = 32;

constexpr Words without_leading_zeros(Words words) {
  while (!words.empty() && words.back() == 0) words = words.first(words.size() - 1);
  return words;
}

// Neither has a leading zero.
std::strong_ordering compare(Words a, Words b);

// Each of these fills as many words of `result` as `a` has, and returns what did not fit. `result` may be `a` itself.
// `b` is no longer than `a`, and a shift is by less than a word.
Word add(Buffer result, Words a, Words b);
Word subtract(Buffer result, Words a, Words b);
Word shift_left(Buffer result, Words a, std::uint32_t bits);
void shift_right(Buffer result, Words a, std::uint32_t bits);
Word divide_by_word(Buffer result, Words a, Word divisor);

// `product` is as long as both factors together, and `scratch` as long as scratch_to_multiply says.
void multiply(Buffer product, Words a, Words b, Buffer scratch, Pacer& pacer);
std::size_t scratch_to_multiply(std::size_t a_size, std::size_t b_size);

struct DivisionRoom {
  std::size_t quotient;
  std::size_t scratch;
};

// Both buffers hold zeros, and are as long as room_to_divide says. `b` has no leading zero and is no longer than `a`.
// The remainder comes to lie at the start of `scratch`, as long as `b`.
void divide(Buffer quotient, Buffer scratch, Words a, Words b, Pacer& pacer);
DivisionRoom room_to_divide(std::size_t a_size, std::size_t b_size);

}  // namespace cradle::vm::magnitude
