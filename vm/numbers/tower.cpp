#include "vm/numbers/tower.h"

#include <algorithm>
#include <cmath>

#include "vm/numbers/floats.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"
#include "vm/numbers/reals.h"

namespace cradle::vm::number {
namespace {

bool either_is_complex(const Heap& heap, Value a, Value b) {
  return heap.is(a, Kind::Complex) || heap.is(b, Kind::Complex);
}

Value on_each_part(Vm& vm, Value z, FunctionRef<Value(Vm&, Value)> operation) {
  if (!vm.is(z, Kind::Complex)) return operation(vm, z);
  const Root kept(vm, z);
  const Root real(vm, operation(vm, real_part(vm, z)));
  return make_rectangular(vm, real, operation(vm, imaginary_part(vm, z)));
}

using RealOperation = Value (*)(Vm&, Value, Value);

Value part_by_part(Vm& vm, Value a, Value b, RealOperation operation) {
  if (!either_is_complex(vm, a, b)) return operation(vm, a, b);
  const Root kept_a(vm, a);
  const Root kept_b(vm, b);
  const Root real(vm, operation(vm, real_part(vm, a), real_part(vm, b)));
  return make_rectangular(vm, real, operation(vm, imaginary_part(vm, a), imaginary_part(vm, b)));
}

Value scale(Vm& vm, Value z, RealOperation operation, Value factor) {
  const Root kept(vm, factor);
  return on_each_part(vm, z, [=](Vm& machine, Value part) { return operation(machine, part, factor); });
}

Value on_points(Vm& vm, Value a, Value b, Point (*operation)(Point, Point)) {
  const Root kept(vm, b);
  const Point first = to_point(vm, a);
  return from_point(vm, operation(first, to_point(vm, b)));
}

Point multiply_points(Point a, Point b) {
  return {a.real * b.real - a.imaginary * b.imaginary, a.real * b.imaginary + a.imaginary * b.real};
}

// Smith's method, which squares nothing and so does not overflow on the way to a result that fits.
Point divide_points(Point a, Point b) {
  if (std::fabs(b.real) < std::fabs(b.imaginary)) {
    a = {a.imaginary, -a.real};
    b = {b.imaginary, -b.real};
  }
  const double slope = b.imaginary / b.real;
  const double divisor = b.real + b.imaginary * slope;
  return {(a.real + a.imaginary * slope) / divisor, (a.imaginary - a.real * slope) / divisor};
}

Value multiply_exact(Vm& vm, Value a, Value b) {
  const Root kept_a(vm, a);
  const Root kept_b(vm, b);
  Root real(vm, real::multiply(vm, real_part(vm, a), real_part(vm, b)));
  real = real::subtract(vm, real, real::multiply(vm, imaginary_part(vm, a), imaginary_part(vm, b)));
  Root imaginary(vm, real::multiply(vm, real_part(vm, a), imaginary_part(vm, b)));
  imaginary = real::add(vm, imaginary, real::multiply(vm, imaginary_part(vm, a), real_part(vm, b)));
  return make_rectangular(vm, real, imaginary);
}

Value conjugate(Vm& vm, Value z) {
  const Root real(vm, real_part(vm, z));
  return make_rectangular(vm, real, real::negate(vm, imaginary_part(vm, z)));
}

Value divide_exact(Vm& vm, Value a, Value b) {
  const Root kept_a(vm, a);
  const Root kept_b(vm, b);
  const Root mirror(vm, conjugate(vm, b));
  const Root norm(vm, multiply_exact(vm, b, mirror));
  return scale(vm, multiply_exact(vm, a, mirror), real::divide, norm);
}

constexpr Constant kTwo = constant(Value::fixnum(2));

// One part of the root comes from a sum with no cancellation in it, and the other from that by a division.
Value root_of_complex(Vm& vm, Value z) {
  const Root kept(vm, z);
  const Value x = real_part(vm, z);
  const Value y = imaginary_part(vm, z);
  if (is_zero(vm, z)) return z;
  if (std::isinf(vm.float_value(y))) return from_point(vm, {floats::kInfinity, vm.float_value(y)});

  Root larger(vm, real::divide(vm, magnitude(vm, z), kTwo));
  larger = real::square_root(vm, real::add(vm, larger, real::divide(vm, real::abs(vm, x), kTwo)));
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

Value make_rectangular(Vm& vm, Value real, Value imaginary) {
  if (imaginary == integer::kZero) return real;
  if (real::has_one_zero(vm) && std::is_eq(real::sign(vm, imaginary))) return real;
  if (real.is_float() == imaginary.is_float()) return vm.make_tuple(Kind::Complex, {real, imaginary});
  const Root kept(vm, imaginary);
  const Root inexact_real(vm, real::to_inexact(vm, real));
  return vm.make_tuple(Kind::Complex, {inexact_real, real::to_inexact(vm, imaginary)});
}

Value from_point(Vm& vm, Point point) {
  const Root real(vm, vm.make_float(point.real));
  return make_rectangular(vm, real, vm.make_float(point.imaginary));
}

Point to_point(Vm& vm, Value z) {
  const Root kept(vm, z);
  return {to_double(vm, real_part(vm, z)), to_double(vm, imaginary_part(vm, z))};
}

bool equal(Vm& vm, Value a, Value b) {
  const Root kept_a(vm, a);
  const Root kept_b(vm, b);
  return std::is_eq(real::compare(vm, real_part(vm, a), real_part(vm, b))) &&
         std::is_eq(real::compare(vm, imaginary_part(vm, a), imaginary_part(vm, b)));
}

Value to_exact(Vm& vm, Value z) { return on_each_part(vm, z, &real::to_exact); }
Value to_inexact(Vm& vm, Value z) { return on_each_part(vm, z, &real::to_inexact); }
Value negate(Vm& vm, Value z) { return on_each_part(vm, z, &real::negate); }
Value add(Vm& vm, Value a, Value b) { return part_by_part(vm, a, b, real::add); }
Value subtract(Vm& vm, Value a, Value b) { return part_by_part(vm, a, b, real::subtract); }

Value multiply(Vm& vm, Value a, Value b) {
  if (!either_is_complex(vm, a, b)) return real::multiply(vm, a, b);
  if (!vm.is(b, Kind::Complex)) return scale(vm, a, real::multiply, b);
  if (!vm.is(a, Kind::Complex)) return scale(vm, b, real::multiply, a);
  return is_exact(vm, a) && is_exact(vm, b) ? multiply_exact(vm, a, b) : on_points(vm, a, b, multiply_points);
}

Value divide(Vm& vm, Value a, Value b) {
  if (!either_is_complex(vm, a, b)) return real::divide(vm, a, b);
  if (!vm.is(b, Kind::Complex)) return scale(vm, a, real::divide, b);
  return is_exact(vm, a) && is_exact(vm, b) ? divide_exact(vm, a, b) : on_points(vm, a, b, divide_points);
}

Value square_root(Vm& vm, Value z) {
  if (vm.is(z, Kind::Complex)) return root_of_complex(vm, z);
  if (!std::is_lt(real::sign(vm, z))) return real::square_root(vm, z);
  return make_rectangular(vm, integer::kZero, real::square_root(vm, real::negate(vm, z)));
}

Value magnitude(Vm& vm, Value z) {
  if (!vm.is(z, Kind::Complex)) return real::abs(vm, z);
  if (!is_exact(vm, z)) return vm.make_float(length_of(to_point(vm, z)));
  const Root kept(vm, z);
  return real::square_root(vm, multiply(vm, z, conjugate(vm, z)));
}

}  // namespace cradle::vm::number
