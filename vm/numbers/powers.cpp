// Powers with an integer exponent, square roots and magnitudes: what can be had with no transcendental function.
#include <algorithm>
#include <cmath>

#include "vm/numbers/bignum.h"
#include "vm/numbers/floats.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"
#include "vm/numbers/reals.h"
#include "vm/numbers/tower.h"

namespace cradle::vm::number {
namespace {

using integer::kOne;
using integer::kZero;

constexpr Value kTwo = Value::fixnum(2);

// The length of the longest integer in a number.
std::uint32_t height(const Heap& heap, Value z) {
  std::uint32_t most = 0;
  for (const Value part : {real_part(heap, z), imaginary_part(heap, z)}) {
    most = std::max({most, integer::bit_length(heap, real::numerator(heap, part)),
                     integer::bit_length(heap, real::denominator(heap, part))});
  }
  return most;
}

Value power_by_squaring(Vm& vm, Value base, const integer::View& exponent) {
  Root result(vm, is_exact(vm, base) ? kOne : vm.make_float(1));
  for (std::uint32_t bit = exponent.bit_length(); bit-- > 0 && !vm.should_stop();) {
    result = multiply(vm, result, result);
    if ((exponent.bits_from(bit) & 1) != 0) result = multiply(vm, result, base);
    if (!integer::can_square(vm, height(vm, result), bit)) return integer::fail_too_large(vm);
  }
  return result;
}

// Powers of coprime parts are coprime, so a ratio needs no gcd here.
Value power_of_rational(Vm& vm, Value base, std::uint32_t exponent) {
  const Root above(vm, integer::power(vm, real::numerator(vm, base), exponent));
  if (!vm.is(base, Kind::Ratio)) return above;
  return real::from_parts(vm, above, integer::power(vm, real::denominator(vm, base), exponent));
}

// The root of n/d is that of n d, over d. Extra bits make the integer root finer than a double, however large n is.
Value root_of_rational(Vm& vm, Value a) {
  constexpr std::uint32_t kExtraBits = 96;
  Root below(vm, real::denominator(vm, a));
  const Root square(vm, integer::shift_left(vm, integer::multiply(vm, real::numerator(vm, a), below), 2 * kExtraBits));
  const Root root(vm, integer::square_root(vm, square));
  below = integer::shift_left(vm, below, kExtraBits);
  if (std::is_eq(integer::compare(vm, integer::multiply(vm, root, root), square))) {
    return real::exact_quotient(vm, root, below);
  }
  return vm.make_float(floats::from_quotient(vm, root, below));
}

// Of a real that is not negative.
Value root_of_real(Vm& vm, Value a) {
  if (!a.is_float() && !a.is_fixnum()) return root_of_rational(vm, a);
  const double root = std::sqrt(to_double(vm, a));
  if (a.is_fixnum() && floats::is_integer(root)) return Value::fixnum(static_cast<std::int32_t>(root));
  return vm.make_float(root);
}

// One part of the root comes from a sum with no cancellation in it, and the other from that by a division.
Value root_of_complex(Vm& vm, Value z) {
  const Root kept(vm, z);
  const Value x = real_part(vm, z);
  const Value y = imaginary_part(vm, z);
  if (is_zero(vm, z)) return z;
  if (std::isinf(vm.float_value(y))) return from_point(vm, {floats::kInfinity, vm.float_value(y)});

  Root larger(vm, real::divide(vm, magnitude(vm, z), kTwo));
  larger = root_of_real(vm, real::add(vm, larger, real::divide(vm, real::abs(vm, x), kTwo)));
  Root smaller(vm, real::divide(vm, real::divide(vm, y, larger), kTwo));
  if (!std::is_lt(real::sign(vm, x))) return make_rectangular(vm, larger, smaller);
  smaller = real::abs(vm, smaller);
  return make_rectangular(vm, smaller, std::is_lt(real::sign(vm, y)) ? real::negate(vm, larger) : *larger);
}

double length_of(Point point) {
  if (std::isinf(point.real) || std::isinf(point.imaginary)) return floats::kInfinity;
  // A power of two keeps the squares in range and loses nothing.
  const double size = std::max(std::fabs(point.real), std::fabs(point.imaginary));
  double scale = 1;
  if (size > 0x1p500) scale = 0x1p-600;
  if (size < 0x1p-500) scale = 0x1p600;
  const Point scaled{point.real * scale, point.imaginary * scale};
  return std::sqrt(scaled.real * scaled.real + scaled.imaginary * scaled.imaginary) / scale;
}

}  // namespace

Value power(Vm& vm, Value base, Value exact_integer) {
  const Root kept_base(vm, base);
  const Root kept_exponent(vm, exact_integer);
  const integer::View exponent(vm, exact_integer);
  const Value result = is_exact(vm, base) && is_real(vm, base) && exponent.size() <= 1
                           ? power_of_rational(vm, base, static_cast<std::uint32_t>(exponent.bits_from(0)))
                           : power_by_squaring(vm, base, exponent);
  return exponent.negative() ? divide(vm, kOne, result) : result;
}

Value square_root(Vm& vm, Value z) {
  if (vm.is(z, Kind::Complex)) return root_of_complex(vm, z);
  if (!std::is_lt(real::sign(vm, z))) return root_of_real(vm, z);
  return make_rectangular(vm, kZero, root_of_real(vm, real::negate(vm, z)));
}

Value magnitude(Vm& vm, Value z) {
  if (!vm.is(z, Kind::Complex)) return real::abs(vm, z);
  if (!is_exact(vm, z)) return vm.make_float(length_of(to_point(vm, z)));
  const Root kept(vm, z);
  return root_of_real(vm, multiply(vm, z, conjugate(vm, z)));
}

}  // namespace cradle::vm::number
