#include "vm/numbers/floats.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "vm/numbers/bignum.h"
#include "vm/numbers/integers.h"

namespace cradle::vm::floats {

using integer::kSmallBits;

double assemble(bool negative, std::uint64_t leading, bool exact, std::int32_t exponent) {
  if (leading == 0) return negative ? -0.0 : 0.0;
  for (; leading >> (kSmallBits - 2) == 0; --exponent) leading <<= 1;
  if (!exact) leading |= 1;  // Far below the bits that stay, it only breaks a tie.
  const int excess = static_cast<int>(std::bit_width(leading)) - (kFractionBits + 1);
  const int dropped = std::max<int>(excess, kMinExponent - exponent);
  double size = 0;
  if (exponent + dropped > kMaxExponent) {
    size = kInfinity;
  } else if (dropped <= static_cast<int>(kSmallBits)) {
    const std::uint64_t just_under_half = (std::uint64_t{1} << (dropped - 1)) - 1;
    const std::uint64_t significand = (leading + just_under_half + (leading >> dropped & 1)) >> dropped;
    // Adding the fields lets the hidden bit, and a carry out of the significand, count toward the exponent.
    const auto exponent_field = static_cast<std::uint64_t>(exponent + dropped - kMinExponent) << kFractionBits;
    size = std::bit_cast<double>(exponent_field + significand);
  }
  return negative ? -size : size;
}

Binary decompose(double number) {
  const auto bits = std::bit_cast<std::uint64_t>(std::fabs(number));
  const auto field = static_cast<std::int32_t>(bits >> kFractionBits);
  if (field == 0) return {bits, kMinExponent};
  return {bits % kHiddenBit + kHiddenBit, kMinExponent + field - 1};
}

bool is_integer(double number) { return std::isfinite(number) && std::floor(number) == number; }

double from_integer(const Heap& heap, Value integer) {
  if (const auto small = integer::small(heap, integer)) return static_cast<double>(*small);
  const integer::View view(heap, integer);
  const std::uint32_t position = std::max(view.bit_length(), kSmallBits) - kSmallBits;
  return assemble(view.negative(), view.bits_from(position), !view.has_bits_below(position),
                  static_cast<std::int32_t>(position));
}

double from_quotient(Vm& vm, Value numerator, Value denominator) {
  const std::uint32_t above = integer::bit_length(vm, numerator);
  const std::uint32_t below = integer::bit_length(vm, denominator);
  if (!kOptimiseForSize && std::max(above, below) <= kFractionBits + 1) {
    return from_integer(vm, numerator) / from_integer(vm, denominator);
  }
  const bool negative = integer::is_negative(vm, numerator);
  const auto exponent = static_cast<std::int32_t>(above - below - (kSmallBits - 1));
  Root divisor(vm, denominator);
  const Root dividend(vm, integer::shift_left(vm, numerator, static_cast<std::uint32_t>(std::max<int>(-exponent, 0))));
  divisor = integer::shift_left(vm, divisor, static_cast<std::uint32_t>(std::max<int>(exponent, 0)));
  const auto [quotient, remainder] = integer::divide(vm, dividend, divisor);
  return assemble(negative, integer::View(vm, quotient).bits_from(0), remainder == integer::kZero, exponent);
}

}  // namespace cradle::vm::floats
