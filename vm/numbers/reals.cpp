#include "vm/numbers/reals.h"

#include <bit>
#include <cmath>
#include <functional>

#include "vm/numbers/floats.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"

namespace cradle::vm {

double to_double(Vm& vm, Value real) {
  if (real.is_float()) return vm.float_value(real);
  if (real.is_fixnum()) return real.as_fixnum();
  if (!vm.is(real, Kind::Ratio)) return floats::from_integer(vm, real);
  return floats::from_quotient(vm, real::numerator(vm, real), real::denominator(vm, real));
}

namespace real {
namespace {

using integer::kOne;
using integer::kZero;
using integer::quotient;

bool either_is_float(Value a, Value b) { return a.is_float() || b.is_float(); }
bool either_is_ratio(const Heap& heap, Value a, Value b) { return heap.is(a, Kind::Ratio) || heap.is(b, Kind::Ratio); }

struct Doubles {
  double a;
  double b;
};

Doubles to_doubles(Vm& vm, Value a, Value b) {
  const Root kept(vm, b);
  return {to_double(vm, a), to_double(vm, b)};
}

template <typename Operation>
Value on_doubles(Vm& vm, Value a, Value b) {
  const Doubles operands = to_doubles(vm, a, b);
  return vm.make_float(Operation()(operands.a, operands.b));
}

// The parts of an exact number, kept alive.
struct Fraction {
  Fraction(Heap& heap, Value a) : above(heap, numerator(heap, a)), below(heap, denominator(heap, a)) {}

  Root above;
  Root below;
};

Value reciprocal(Vm& vm, Value a) {
  Fraction x(vm, a);
  if (integer::is_negative(vm, x.above)) {
    x.above = integer::negate(vm, x.above);
    x.below = integer::negate(vm, x.below);
  }
  return from_parts(vm, x.below, x.above);
}

// Sums and products cancel common factors first, as in Knuth's 4.5.1, so that each gcd is of the smallest numbers.
Value add_ratios(Vm& vm, Value a, Value b, Value (*add_or_subtract)(Heap&, Value, Value)) {
  const Fraction x(vm, a);
  const Fraction y(vm, b);
  Root common(vm, integer::gcd(vm, x.below, y.below));
  const Root x_rest(vm, quotient(vm, x.below, common));
  Root above(vm, integer::multiply(vm, x.above, quotient(vm, y.below, common)));
  above = add_or_subtract(vm, above, integer::multiply(vm, y.above, x_rest));
  common = integer::gcd(vm, above, common);
  above = quotient(vm, above, common);
  return from_parts(vm, above, integer::multiply(vm, x_rest, quotient(vm, y.below, common)));
}

void cancel(Vm& vm, Root& above, Root& below) {
  const Root common(vm, integer::gcd(vm, above, below));
  above = quotient(vm, above, common);
  below = quotient(vm, below, common);
}

Value multiply_ratios(Vm& vm, Value a, Value b) {
  Fraction x(vm, a);
  Fraction y(vm, b);
  cancel(vm, x.above, y.below);
  cancel(vm, y.above, x.below);
  x.above = integer::multiply(vm, x.above, y.above);
  return from_parts(vm, x.above, integer::multiply(vm, x.below, y.below));
}

std::partial_ordering compare_exact(Vm& vm, Value a, Value b) {
  if (!either_is_ratio(vm, a, b)) return integer::compare(vm, a, b);
  Fraction x(vm, a);
  const Fraction y(vm, b);
  x.above = integer::multiply(vm, x.above, y.below);
  return integer::compare(vm, x.above, integer::multiply(vm, y.above, x.below));
}

bool integers_eqv(const Heap& heap, Value a, Value b) { return std::is_eq(integer::compare(heap, a, b)); }

double round_double(double number, Rounding rounding) {
  switch (rounding) {
    case Rounding::Down: return std::floor(number);
    case Rounding::Up: return -std::floor(-number);
    case Rounding::TowardZero: return std::copysign(std::floor(std::fabs(number)), number);
    default: return std::rint(number);
  }
}

Value round_ratio(Vm& vm, Value a, Rounding rounding) {
  const Fraction x(vm, a);
  const integer::Division division = integer::floor_divide(vm, x.above, x.below);
  const Root floor(vm, division.quotient);
  bool goes_up = rounding == Rounding::Up || (rounding == Rounding::TowardZero && integer::is_negative(vm, floor));
  if (rounding == Rounding::Nearest) {
    const auto to_half = integer::compare(vm, integer::shift_left(vm, division.remainder, 1), x.below);
    goes_up = std::is_gt(to_half) || (std::is_eq(to_half) && integer::is_odd(vm, floor));
  }
  return goes_up ? integer::add(vm, floor, kOne) : *floor;
}

}  // namespace

Value numerator(const Heap& heap, Value a) { return heap.is(a, Kind::Ratio) ? heap.slot(a, 0) : a; }
Value denominator(const Heap& heap, Value a) { return heap.is(a, Kind::Ratio) ? heap.slot(a, 1) : kOne; }

Value from_parts(Heap& heap, Value numerator, Value denominator) {
  return denominator == kOne ? numerator : heap.make_tuple(Kind::Ratio, {numerator, denominator});
}

Value exact_quotient(Vm& vm, Value dividend, Value divisor) {
  const Root kept(vm, dividend);
  return multiply_ratios(vm, dividend, reciprocal(vm, divisor));
}

Value to_exact(Vm& vm, Value a) {
  if (!a.is_float()) return a;
  const double number = vm.float_value(a);
  if (!std::isfinite(number)) return vm.fail("no exact number equals", a);
  if (number == 0) return kZero;
  const floats::Binary binary = floats::decompose(number);
  const int zeros = std::countr_zero(binary.significand);
  const auto odd = static_cast<std::int64_t>(binary.significand >> zeros);
  const std::int32_t exponent = binary.exponent + zeros;
  const Root above(vm, make_integer(vm, number < 0 ? -odd : odd));
  if (exponent >= 0) return integer::shift_left(vm, above, static_cast<std::uint32_t>(exponent));
  return from_parts(vm, above, integer::shift_left(vm, kOne, static_cast<std::uint32_t>(-exponent)));
}

Value to_inexact(Vm& vm, Value a) { return a.is_float() ? a : vm.make_float(to_double(vm, a)); }

std::partial_ordering sign(const Heap& heap, Value a) {
  if (a.is_float()) return heap.float_value(a) <=> 0.0;
  return integer::compare(heap, numerator(heap, a), kZero);
}

std::partial_ordering compare(Vm& vm, Value a, Value b) {
  if (!either_is_float(a, b)) return compare_exact(vm, a, b);
  const auto is_double = [](Value value) { return value.is_float() || value.is_fixnum(); };
  if (is_double(a) && is_double(b)) return to_double(vm, a) <=> to_double(vm, b);
  // Beside an infinity or a NaN, any exact number compares as 0 does; and float_value() takes it for that.
  if (!std::isfinite(vm.float_value(a) + vm.float_value(b))) return vm.float_value(a) <=> vm.float_value(b);
  const Root kept(vm, b);
  const Root exact(vm, to_exact(vm, a));
  return compare_exact(vm, exact, to_exact(vm, b));
}

bool has_one_zero(const Heap& heap) { return heap.dialect() == Dialect::LispMe || heap.root_record().fold_case; }

bool eqv(const Heap& heap, Value a, Value b) {
  if (!a.is_float() && !b.is_float()) {
    return integers_eqv(heap, numerator(heap, a), numerator(heap, b)) &&
           integers_eqv(heap, denominator(heap, a), denominator(heap, b));
  }
  if (a.is_float() != b.is_float() && heap.dialect() != Dialect::LispMe) return false;
  if (heap.is(a, Kind::Ratio) || heap.is(b, Kind::Ratio)) return false;
  const double x = a.is_float() ? heap.float_value(a) : floats::from_integer(heap, a);
  const double y = b.is_float() ? heap.float_value(b) : floats::from_integer(heap, b);
  // All NaNs are alike, because processors differ in the bits that they give one.
  if (std::isnan(x)) return std::isnan(y);
  return x == y && (std::signbit(x) == std::signbit(y) || has_one_zero(heap));
}

Value negate(Vm& vm, Value a) {
  if (a.is_float()) return vm.make_float(-vm.float_value(a));
  const Fraction x(vm, a);
  return from_parts(vm, integer::negate(vm, x.above), x.below);
}

Value abs(Vm& vm, Value a) {
  const bool negative = a.is_float() ? std::signbit(vm.float_value(a)) : std::is_lt(sign(vm, a));
  return negative ? negate(vm, a) : a;
}

Value add(Vm& vm, Value a, Value b) {
  if (either_is_float(a, b)) return on_doubles<std::plus<>>(vm, a, b);
  return either_is_ratio(vm, a, b) ? add_ratios(vm, a, b, integer::add) : integer::add(vm, a, b);
}

Value subtract(Vm& vm, Value a, Value b) {
  if (either_is_float(a, b)) return on_doubles<std::minus<>>(vm, a, b);
  return either_is_ratio(vm, a, b) ? add_ratios(vm, a, b, integer::subtract) : integer::subtract(vm, a, b);
}

Value multiply(Vm& vm, Value a, Value b) {
  if (either_is_float(a, b)) return on_doubles<std::multiplies<>>(vm, a, b);
  return either_is_ratio(vm, a, b) ? multiply_ratios(vm, a, b) : integer::multiply(vm, a, b);
}

Value divide(Vm& vm, Value a, Value b) {
  if (b == kZero) return integer::fail_division_by_zero(vm);
  if (either_is_float(a, b)) return on_doubles<std::divides<>>(vm, a, b);
  const Value exact = exact_quotient(vm, a, b);
  return vm.dialect() == Dialect::LispMe && vm.is(exact, Kind::Ratio) ? to_inexact(vm, exact) : exact;
}

Value round(Vm& vm, Value a, Rounding rounding) {
  if (a.is_float()) return vm.make_float(round_double(vm.float_value(a), rounding));
  return vm.is(a, Kind::Ratio) ? round_ratio(vm, a, rounding) : a;
}

}  // namespace real
}  // namespace cradle::vm
