// Powers with an integer exponent, and the square roots of reals: what can be had with no transcendental function.
#include <algorithm>
#include <cmath>

#include "vm/numbers/bignum.h"
#include "vm/numbers/floats.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"
#include "vm/numbers/reals.h"
#include "vm/numbers/tower.h"

namespace cradle::vm {
namespace number {
namespace {

using integer::kOne;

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

}  // namespace number

Value real::square_root(Vm& vm, Value a) {
  if (!a.is_float() && !a.is_fixnum()) return number::root_of_rational(vm, a);
  const double root = std::sqrt(to_double(vm, a));
  if (a.is_fixnum() && floats::is_integer(root)) return Value::fixnum(static_cast<std::int32_t>(root));
  return vm.make_float(root);
}

}  // namespace cradle::vm
