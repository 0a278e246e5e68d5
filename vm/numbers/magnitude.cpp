#include "vm/numbers/magnitude.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "vm/numbers/pacer.h"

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

// rest -= a * factor, over the length of `a`. Returns the borrow.
Word subtract_multiple(Buffer rest, Words a, Word factor) {
  std::uint64_t borrow = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    const std::uint64_t difference = rest[i] - std::uint64_t{a[i]} * factor - borrow;
    rest[i] = static_cast<Word>(difference);
    borrow = static_cast<Word>(-(difference >> kWordBits));
  }
  return static_cast<Word>(borrow);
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

// The next word of a quotient from the top three words of the rest and the top two of the divisor. It is right, or
// one too large.
Word estimate_quotient(std::span<const Word, 3> rest, std::span<const Word, 2> divisor) {
  const std::uint64_t top = std::uint64_t{rest[2]} << kWordBits | rest[1];
  std::uint64_t estimate = std::min<std::uint64_t>(top / divisor[1], UINT32_MAX);
  std::uint64_t remainder = top - estimate * divisor[1];
  while (remainder <= UINT32_MAX && estimate * divisor[0] > (remainder << kWordBits | rest[0])) {
    --estimate;
    remainder += divisor[1];
  }
  return static_cast<Word>(estimate);
}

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
  if (b.size() < kKaratsubaWords) {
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
  if (std::min(a_size, b_size) < kKaratsubaWords) return 0;
  std::size_t total = 0;
  for (std::size_t size = std::max(a_size, b_size); size >= kKaratsubaWords;) {
    size = (size + 1) / 2 + 1;
    total += 2 * size;
  }
  return total;
}

// Knuth's algorithm D.
void divide(Buffer quotient, Buffer dividend, Words divisor, Pacer& pacer) {
  for (std::size_t i = quotient.size(); i-- > 0 && !pacer.should_stop(divisor.size());) {
    const Buffer rest = dividend.subspan(i, divisor.size() + 1);
    quotient[i] = estimate_quotient(rest.last<3>(), divisor.last<2>());
    if (subtract_multiple(rest, divisor, quotient[i]) > rest.back()) {
      --quotient[i];
      add(rest, rest.first(divisor.size()), divisor);
    }
  }
}

}  // namespace cradle::vm::magnitude
