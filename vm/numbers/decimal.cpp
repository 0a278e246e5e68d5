#include "vm/numbers/decimal.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdlib>
#include <optional>

#include "vm/numbers/bignum.h"
#include "vm/numbers/floats.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"

namespace cradle::vm::decimal {
namespace {

constexpr int kMaxExactPower = 22;  // Up to here, a power of ten is a double.
constexpr std::uint64_t kTenToThe15 = 1'000'000'000'000'000;

// The floor of the decimal logarithm of 2^exponent, for any exponent near those of doubles.
constexpr int decimal_exponent(int binary_exponent) { return (binary_exponent * 78913) >> 18; }

// number * 10^exponent, rounded once.
double times_exact_power(double number, int exponent) {
  double power = 1;
  for (int i = std::abs(exponent); i > 0; --i) power *= 10;
  return exponent < 0 ? number / power : number * power;
}

Decimal without_trailing_zeros(Decimal decimal) {
  while (decimal.digits != 0 && decimal.digits % 10 == 0) decimal = {decimal.digits / 10, decimal.exponent + 1};
  return decimal;
}

// No two decimals of 15 digits read as the same double, so one that reads back is the shortest.
std::optional<Decimal> short_case(double number) {
  if (kOptimiseForSize) return std::nullopt;
  const int exponent = decimal_exponent(floats::decompose(number).exponent + floats::kFractionBits + 1) - 14;
  if (std::abs(exponent) > kMaxExactPower) return std::nullopt;
  const auto digits = static_cast<std::uint64_t>(std::rint(times_exact_power(number, -exponent)));
  if (times_exact_power(static_cast<double>(digits), exponent) != number) return std::nullopt;
  return without_trailing_zeros({digits, exponent});
}

// A positive number cut off at some digit, and what rounding needs to know of the part that was cut.
struct Truncated {
  enum Rest : std::uint8_t { Nothing, UnderHalf, Half, OverHalf };

  std::uint64_t digits;
  Rest rest;

  Truncated without_last_digit() const {
    const std::uint64_t last = digits % 10;
    if (rest == Nothing && last % 5 == 0) return {digits / 10, last == 0 ? Nothing : Half};
    return {digits / 10, last < 5 ? UnderHalf : OverHalf};
  }
  std::uint64_t rounded() const { return digits + (rest == OverHalf || (rest == Half && digits % 2 != 0) ? 1 : 0); }
};

// Turns multiples of 2^binary into multiples of 10^exponent, the power of ten just below it.
class Rescaler {
 public:
  Rescaler(Vm& vm, int binary)
      : vm_(vm),
        exponent_(decimal_exponent(binary)),
        twos_(binary - exponent_ + 1),
        fives_(vm, integer::power(vm, Value::fixnum(5), static_cast<std::uint32_t>(std::abs(exponent_)))) {}

  int exponent() const { return exponent_; }

  // It works on twice the number, so that the last bit is the half.
  Truncated operator()(std::uint64_t multiple) const {
    Value scaled = make_integer(vm_, static_cast<std::int64_t>(multiple));
    if (exponent_ < 0) scaled = integer::multiply(vm_, scaled, fives_);
    scaled = integer::shift_left(vm_, scaled, static_cast<std::uint32_t>(std::max(twos_, 0)));
    const auto [whole, remainder] = integer::divide(vm_, scaled, exponent_ > 0 ? *fives_ : integer::kOne);
    const integer::View view(vm_, whole);
    const auto position = static_cast<std::uint32_t>(std::max(-twos_, 0));
    const std::uint64_t halves = view.bits_from(position);
    const bool has_more = remainder != integer::kZero || view.has_bits_below(position);
    return {halves / 2, static_cast<Truncated::Rest>(halves % 2 * 2 + (has_more ? 1 : 0))};
  }

 private:
  Vm& vm_;
  int exponent_;
  int twos_;
  Root fives_;
};

}  // namespace

// Every number between the midpoints to the two neighbouring doubles reads back as this one. Digits are dropped for as
// long as a whole number still lies in that interval.
Decimal shortest(Vm& vm, double number) {
  if (const auto decimal = short_case(number)) return *decimal;
  const auto [significand, binary] = floats::decompose(number);
  const bool owns_midpoints = significand % 2 == 0;
  const bool is_closer_below = significand == floats::kHiddenBit && binary > floats::kMinExponent;

  const Rescaler rescale(vm, binary - 2);
  const Truncated below = rescale(4 * significand - (is_closer_below ? 1 : 2));
  const Truncated above = rescale(4 * significand + 2);
  Truncated exact = rescale(4 * significand);
  if (vm.failed()) return {1, 0};
  std::uint64_t least = below.digits + (below.rest == Truncated::Nothing && owns_midpoints ? 0 : 1);
  std::uint64_t most = above.digits - (above.rest == Truncated::Nothing && !owns_midpoints ? 1 : 0);

  int exponent = rescale.exponent();
  for (; (least + 9) / 10 <= most / 10; ++exponent) {
    least = (least + 9) / 10;
    most /= 10;
    exact = exact.without_last_digit();
  }
  return {std::clamp(exact.rounded(), least, most), exponent};
}

Decimal fifteen_digits(Vm& vm, double number) {
  if (const auto decimal = short_case(number)) return *decimal;
  const auto [significand, binary] = floats::decompose(number);
  const int missing = floats::kFractionBits + 1 - static_cast<int>(std::bit_width(significand));
  const Rescaler rescale(vm, binary - missing);
  Truncated exact = rescale(significand << missing);
  int exponent = rescale.exponent();
  for (; exact.digits >= kTenToThe15; ++exponent) exact = exact.without_last_digit();
  return without_trailing_zeros({exact.rounded(), exponent});
}

double nearest_double(Vm& vm, Value natural, std::int32_t exponent) {
  const std::int64_t bits = integer::bit_length(vm, natural);
  if (!kOptimiseForSize && bits <= floats::kFractionBits + 1 && std::abs(exponent) <= kMaxExactPower) {
    return times_exact_power(floats::from_integer(vm, natural), exponent);
  }
  // A digit is worth more than three bits, which settles an absurd exponent with no arithmetic.
  const std::int64_t bound = bits + 3 * std::int64_t{exponent};
  if (bits == 0 || (exponent < 0 && bound < floats::kMinExponent)) return 0;
  if (exponent > 0 && bound > std::numeric_limits<double>::max_exponent) return floats::kInfinity;

  const Root kept(vm, natural);
  const Value power = integer::power(vm, Value::fixnum(10), static_cast<std::uint32_t>(std::abs(exponent)));
  if (exponent < 0) return floats::from_quotient(vm, natural, power);
  return floats::from_integer(vm, integer::multiply(vm, natural, power));
}

}  // namespace cradle::vm::decimal
