// Nothing here may add, multiply, divide or compare doubles with an operator: on a board, that leads back here.
#include "vm/numbers/soft_float.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <utility>

#include "vm/numbers/floats.h"

namespace cradle::vm::soft_float {
namespace {

using floats::assemble;
using floats::Binary;
using floats::kInfinity;
using floats::kNotANumber;

// The bits of magnitudes are ordered as the magnitudes are, with the NaNs above infinity.
std::uint64_t size_of(double a) { return std::bit_cast<std::uint64_t>(a) << 1 >> 1; }
bool is_negative(double a) { return std::bit_cast<std::int64_t>(a) < 0; }

enum Sort : std::uint8_t { Ordinary = 0, Zero = 1, Infinite = 2, NotANumber = Zero | Infinite };

Sort sort_of(double a) {
  if (size_of(a) == 0) return Zero;
  if (size_of(a) < size_of(kInfinity)) return Ordinary;
  return size_of(a) == size_of(kInfinity) ? Infinite : NotANumber;
}

// A product that is not ordinary has the sorts of both factors, which makes zero times infinity a NaN.
double unusual_product(bool negative, int sorts) {
  if (sorts == NotANumber) return kNotANumber;
  const double size = sorts == Zero ? 0.0 : kInfinity;
  return negative ? -size : size;
}

// Of an ordinary number, with a significand of 53 bits.
Binary normalised(double a) {
  Binary binary = floats::decompose(a);
  for (; binary.significand < floats::kHiddenBit; --binary.exponent) binary.significand <<= 1;
  return binary;
}

}  // namespace

double add(double a, double b) {
  if (size_of(a) < size_of(b)) std::swap(a, b);
  const bool subtracts = is_negative(a) != is_negative(b);
  const bool cancels = subtracts && size_of(a) == size_of(b);
  if ((sort_of(a) & Infinite) != 0) return cancels ? kNotANumber : a;
  if (cancels) return 0.0;

  constexpr int kGuardBits = 8;
  const Binary x = floats::decompose(a);
  const Binary y = floats::decompose(b);
  const int distance = std::min<int>(x.exponent - y.exponent, 63);
  const std::uint64_t larger = x.significand << kGuardBits;
  std::uint64_t smaller = y.significand << kGuardBits >> distance;
  if (smaller << distance != y.significand << kGuardBits) smaller |= 1;  // It stands for all bits that fell off.
  return assemble(is_negative(a), subtracts ? larger - smaller : larger + smaller, true, x.exponent - kGuardBits);
}

double multiply(double a, double b) {
  const bool negative = is_negative(a) != is_negative(b);
  if (const int sorts = sort_of(a) | sort_of(b); sorts != Ordinary) return unusual_product(negative, sorts);
  const auto [x, x_exponent] = normalised(a);
  const auto [y, y_exponent] = normalised(b);
  constexpr int kHalf = 27;
  constexpr std::uint64_t kLowHalf = (1U << kHalf) - 1;
  const std::uint64_t low = (x & kLowHalf) * (y & kLowHalf);
  const std::uint64_t middle = (x >> kHalf) * (y & kLowHalf) + (x & kLowHalf) * (y >> kHalf) + (low >> kHalf);
  const std::uint64_t high = (x >> kHalf) * (y >> kHalf);
  constexpr int kDropped = 17;  // Of the middle, which leaves the product 61 or 62 bits.
  const bool exact = (low & kLowHalf) == 0 && middle % (1U << kDropped) == 0;
  return assemble(negative, (high << (kHalf - kDropped)) + (middle >> kDropped), exact,
                  x_exponent + y_exponent + kHalf + kDropped);
}

double divide(double a, double b) {
  const bool negative = is_negative(a) != is_negative(b);
  Sort inverse = sort_of(b);
  if (inverse == Zero || inverse == Infinite) inverse = inverse == Zero ? Infinite : Zero;
  if (const int sorts = sort_of(a) | inverse; sorts != Ordinary) return unusual_product(negative, sorts);
  auto [rest, exponent] = normalised(a);
  const Binary divisor = normalised(b);
  std::uint64_t quotient = 0;
  for (; quotient < floats::kHiddenBit << 2; rest <<= 1, --exponent) {
    quotient <<= 1;
    if (rest < divisor.significand) continue;
    rest -= divisor.significand;
    ++quotient;
  }
  return assemble(negative, quotient, rest == 0, exponent - divisor.exponent + 1);
}

// As on paper: each two bits of the number give one of the root.
double square_root(double a) {
  if (is_negative(a) && sort_of(a) != Zero) return kNotANumber;
  if (sort_of(a) != Ordinary) return a;
  const auto [significand, exponent] = normalised(a);
  std::uint64_t unread = significand << (10 + (exponent & 1));
  std::uint64_t rest = 0;
  std::uint64_t root = 0;
  constexpr int kRootBits = 55;
  for (int bit = 0; bit < kRootBits; ++bit, unread <<= 2) {
    rest = rest << 2 | unread >> 62;
    root <<= 1;
    if (rest <= 2 * root) continue;
    rest -= 2 * root + 1;
    ++root;
  }
  return assemble(false, root, rest == 0, (exponent >> 1) + 27 - kRootBits);
}

// Beside 2^52 a double has no room for a fraction, so adding that rounds.
double nearest_integer(double a) {
  if (size_of(a) >= size_of(0x1p52)) return a;
  return std::copysign(add(add(std::fabs(a), 0x1p52), -0x1p52), a);
}

double floor(double a) {
  const double nearest = nearest_integer(a);
  return std::is_gt(compare(nearest, a)) ? add(nearest, -1.0) : nearest;
}

std::partial_ordering compare(double a, double b) {
  if (sort_of(a) == NotANumber || sort_of(b) == NotANumber) return std::partial_ordering::unordered;
  const auto rank = [](double x) { return static_cast<std::int64_t>(is_negative(x) ? -size_of(x) : size_of(x)); };
  return rank(a) <=> rank(b);
}

}  // namespace cradle::vm::soft_float
