#include "vm/numbers/magnitude.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "vm/pacer.h"

namespace cradle::vm::magnitude {
namespace {

// An image has 32-bit words on every target, but the inner loops take as many at once as the processor can multiply.
#ifdef __SIZEOF_INT128__
using Limb = std::uint64_t;
using DoubleLimb = __uint128_t;
#else
using Limb = std::uint32_t;
using DoubleLimb = std::uint64_t;
#endif

constexpr std::size_t kLimbWords = sizeof(Limb) / sizeof(Word);
constexpr std::size_t kLimbBits = kLimbWords * kWordBits;

// Below this many words in the shorter factor, Karatsuba's additions cost more than the product that they save.
constexpr std::size_t kKaratsubaWords = 32 * kLimbWords;

Limb load(const Word& first) {
  Limb limb = 0;
  std::memcpy(&limb, &first, sizeof limb);
  return limb;
}

void store(Word& first, Limb limb) { std::memcpy(&first, &limb, sizeof limb); }

// sum += a * factor, over the length of `a`. Returns the carry.
Limb add_multiple(Buffer sum, Words a, Limb factor) {
  Limb carry = 0;
  std::size_t i = 0;
  for (; i + kLimbWords <= a.size(); i += kLimbWords) {
    const DoubleLimb total = DoubleLimb{load(a[i])} * factor + load(sum[i]) + carry;
    store(sum[i], static_cast<Limb>(total));
    carry = static_cast<Limb>(total >> kLimbBits);
  }
  if (kLimbWords > 1 && i < a.size()) {
    const DoubleLimb total = DoubleLimb{a[i]} * factor + sum[i] + carry;
    sum[i] = static_cast<Word>(total);
    carry = static_cast<Limb>(total >> kWordBits);
  }
  return carry;
}

// rest -= a * factor, over the length of `a`, which is whole limbs. Returns the borrow.
Limb subtract_multiple(Buffer rest, Words a, Limb factor) {
  Limb borrow = 0;
  for (std::size_t i = 0; i < a.size(); i += kLimbWords) {
    const DoubleLimb taken = DoubleLimb{load(a[i])} * factor + borrow;
    const Limb before = load(rest[i]);
    store(rest[i], before - static_cast<Limb>(taken));
    borrow = static_cast<Limb>(taken >> kLimbBits) + (before < static_cast<Limb>(taken) ? 1 : 0);
  }
  return borrow;
}

void multiply_by_rows(Buffer product, Words a, Words b, Pacer& pacer) {
  std::ranges::fill(product.first(a.size()), 0);
  std::size_t row = 0;
  for (; row + kLimbWords <= b.size(); row += kLimbWords) {
    if (pacer.should_stop(a.size())) return;
    store(product[row + a.size()], add_multiple(product.subspan(row), a, load(b[row])));
  }
  if (kLimbWords > 1 && row < b.size()) {
    product[row + a.size()] = static_cast<Word>(add_multiple(product.subspan(row), a, b[row]));
  }
}

// For a factor `b` that is no longer than the low half of `a`.
void multiply_each_half(Buffer product, Words a, Words b, std::size_t half, Buffer scratch, Pacer& pacer) {
  const Buffer low = scratch.first(half + b.size());
  const Buffer high = product.subspan(half);
  multiply(high, a.subspan(half), b, scratch, pacer);
  multiply(low, a.first(half), b, scratch.subspan(low.size()), pacer);
  std::ranges::copy(low.first(half), product.begin());
  add(high, high, low.subspan(half));
}

// Karatsuba: the middle term a0 b1 + a1 b0 is (a0 + a1)(b0 + b1) - a0 b0 - a1 b1, so three products do for four.
void multiply_three_halves(Buffer product, Words a, Words b, std::size_t half, Buffer scratch, Pacer& pacer) {
  const Buffer a_sum = product.first(half + 1);  // The sums borrow the product's room until it is needed.
  const Buffer b_sum = product.subspan(half + 1, half + 1);
  const Buffer middle = scratch.first(2 * (half + 1));
  scratch = scratch.subspan(middle.size());
  a_sum.back() = add(a_sum, a.first(half), a.subspan(half));
  b_sum.back() = add(b_sum, b.first(half), b.subspan(half));
  multiply(middle, a_sum, b_sum, scratch, pacer);

  const Buffer low = product.first(2 * half);
  const Buffer high = product.subspan(2 * half);
  multiply(low, a.first(half), b.first(half), scratch, pacer);
  multiply(high, a.subspan(half), b.subspan(half), scratch, pacer);
  subtract(middle, middle, low);
  subtract(middle, middle, high);

  const Buffer upper = product.subspan(half);
  add(upper, upper, middle.first(std::min(middle.size(), upper.size())));
}

Limb from_top(Words words, std::size_t limbs) { return load(words[words.size() - (limbs + 1) * kLimbWords]); }

// The next limb of a quotient from the top three limbs of the rest and the top two of the divisor. It is right, or one
// too large.
Limb estimate_quotient(Words rest, Words divisor) {
  const DoubleLimb top = DoubleLimb{from_top(rest, 0)} << kLimbBits | from_top(rest, 1);
  const Limb leading = from_top(divisor, 0);
  Limb estimate = from_top(rest, 0) < leading ? static_cast<Limb>(top / leading) : ~Limb{0};
  DoubleLimb remainder = top - DoubleLimb{estimate} * leading;
  while (remainder >> kLimbBits == 0 &&
         DoubleLimb{estimate} * from_top(divisor, 1) > (remainder << kLimbBits | from_top(rest, 2))) {
    --estimate;
    remainder += leading;
  }
  return estimate;
}

// Knuth's algorithm D, on whole limbs. The divisor has two or more, and its top bit is set. The dividend is as long as
// quotient and divisor together, and ends up as the remainder.
void divide_limbs(Buffer quotient, Buffer dividend, Words divisor, Pacer& pacer) {
  for (std::size_t i = quotient.size(); i > 0 && !pacer.should_stop(divisor.size());) {
    i -= kLimbWords;
    const Buffer rest = dividend.subspan(i, divisor.size() + kLimbWords);
    Limb estimate = estimate_quotient(rest, divisor);
    if (subtract_multiple(rest, divisor, estimate) > from_top(rest, 0)) {
      --estimate;
      add(rest, rest.first(divisor.size()), divisor);
    }
    store(quotient[i], estimate);
  }
}

constexpr std::size_t to_whole_limbs(std::size_t words) { return (words + kLimbWords - 1) / kLimbWords * kLimbWords; }

}  // namespace

std::strong_ordering compare(Words a, Words b) {
  if (a.size() != b.size()) return a.size() <=> b.size();
  for (std::size_t i = a.size(); i-- > 0;) {
    if (a[i] != b[i]) return a[i] <=> b[i];
  }
  return std::strong_ordering::equal;
}

Word add(Buffer result, Words a, Words b) {
  std::uint64_t carry = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    carry += std::uint64_t{a[i]} + (i < b.size() ? b[i] : 0);
    result[i] = static_cast<Word>(carry);
    carry >>= kWordBits;
  }
  return static_cast<Word>(carry);
}

Word subtract(Buffer result, Words a, Words b) {
  std::int64_t carry = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    carry += std::int64_t{a[i]} - (i < b.size() ? b[i] : 0);
    result[i] = static_cast<Word>(carry);
    carry >>= kWordBits;
  }
  return static_cast<Word>(-carry);
}

Word shift_left(Buffer result, Words a, std::uint32_t bits) {
  Word carry = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    const std::uint64_t shifted = std::uint64_t{a[i]} << bits;
    result[i] = static_cast<Word>(shifted) | carry;
    carry = static_cast<Word>(shifted >> kWordBits);
  }
  return carry;
}

void shift_right(Buffer result, Words a, std::uint32_t bits) {
  std::uint64_t window = 0;
  for (std::size_t i = a.size(); i-- > 0;) {
    window = window << kWordBits | a[i];
    result[i] = static_cast<Word>(window >> bits);
  }
}

Word divide_by_word(Buffer result, Words a, Word divisor) {
  std::uint64_t rest = 0;
  for (std::size_t i = a.size(); i-- > 0;) {
    rest = rest << kWordBits | a[i];
    result[i] = static_cast<Word>(rest / divisor);
    rest %= divisor;
  }
  return static_cast<Word>(rest);
}

// Each level of recursion halves the longer factor, so the C++ stack holds about as many frames as its length has bits.
void multiply(Buffer product, Words a, Words b, Buffer scratch, Pacer& pacer) {
  if (a.size() < b.size()) std::swap(a, b);
  const std::size_t half = (a.size() + 1) / 2;
  if (kOptimiseForSize || b.size() < kKaratsubaWords) {
    multiply_by_rows(product, a, b, pacer);
  } else if (pacer.should_stop(a.size())) {
    return;
  } else if (b.size() <= half) {
    multiply_each_half(product, a, b, half, scratch, pacer);
  } else {
    multiply_three_halves(product, a, b, half, scratch, pacer);
  }
}

std::size_t scratch_to_multiply(std::size_t a_size, std::size_t b_size) {
  if (kOptimiseForSize || std::min(a_size, b_size) < kKaratsubaWords) return 0;
  std::size_t total = 0;
  for (std::size_t size = std::max(a_size, b_size); size >= kKaratsubaWords;) {
    size = (size + 1) / 2 + 1;
    total += 2 * size;
  }
  return total;
}

// Both numbers are shifted left until the divisor fills its limbs, which leaves the quotient as it is.
void divide(Buffer quotient, Buffer scratch, Words a, Words b, Pacer& pacer) {
  const Buffer divisor = scratch.first((scratch.size() - quotient.size()) / 2);
  const Buffer dividend = scratch.subspan(divisor.size());
  const std::size_t words = divisor.size() - b.size();
  const auto bits = static_cast<std::uint32_t>(std::countl_zero(b.back()));
  shift_left(divisor.subspan(words), b, bits);
  dividend[words + a.size()] = shift_left(dividend.subspan(words), a, bits);
  divide_limbs(quotient, dividend, divisor, pacer);
  shift_right(scratch, dividend.subspan(words, b.size()), bits);
}

DivisionRoom room_to_divide(std::size_t a_size, std::size_t b_size) {
  const std::size_t quotient = to_whole_limbs(a_size - b_size + 1);
  return {quotient, quotient + 2 * std::max(to_whole_limbs(b_size), 2 * kLimbWords)};
}

}  // namespace cradle::vm::magnitude
