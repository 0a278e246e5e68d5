#include "vm/numbers/tower.h"

#include <cmath>

#include "vm/numbers/floats.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"
#include "vm/numbers/reals.h"

namespace cradle::vm {
namespace number {
namespace {

// To LispMe, R4RS and R5RS a zero is just zero, whatever its sign or exactness. Folding case marks a program of theirs.
bool has_one_zero(const Heap& heap) { return heap.dialect() == Dialect::LispMe || heap.root_record().fold_case; }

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

Value divide_exact(Vm& vm, Value a, Value b) {
  const Root kept_a(vm, a);
  const Root kept_b(vm, b);
  const Root mirror(vm, conjugate(vm, b));
  const Root norm(vm, multiply_exact(vm, b, mirror));
  return scale(vm, multiply_exact(vm, a, mirror), real::divide, norm);
}

bool integers_eqv(const Heap& heap, Value a, Value b) { return std::is_eq(integer::compare(heap, a, b)); }

bool reals_eqv(const Heap& heap, Value a, Value b) {
  if (!a.is_float() && !b.is_float()) {
    return integers_eqv(heap, real::numerator(heap, a), real::numerator(heap, b)) &&
           integers_eqv(heap, real::denominator(heap, a), real::denominator(heap, b));
  }
  if (a.is_float() != b.is_float() && heap.dialect() != Dialect::LispMe) return false;
  if (heap.is(a, Kind::Ratio) || heap.is(b, Kind::Ratio)) return false;
  const double x = a.is_float() ? heap.float_value(a) : floats::from_integer(heap, a);
  const double y = b.is_float() ? heap.float_value(b) : floats::from_integer(heap, b);
  // All NaNs are alike, because processors differ in the bits that they give one.
  if (std::isnan(x)) return std::isnan(y);
  return x == y && (std::signbit(x) == std::signbit(y) || has_one_zero(heap));
}

}  // namespace

Value real_part(const Heap& heap, Value z) { return heap.is(z, Kind::Complex) ? heap.slot(z, 0) : z; }
Value imaginary_part(const Heap& heap, Value z) { return heap.is(z, Kind::Complex) ? heap.slot(z, 1) : integer::kZero; }

Value make_rectangular(Vm& vm, Value real, Value imaginary) {
  if (imaginary == integer::kZero) return real;
  if (has_one_zero(vm) && std::is_eq(real::sign(vm, imaginary))) return real;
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

bool is_exact(const Heap& heap, Value z) { return !real_part(heap, z).is_float(); }

bool is_zero(const Heap& heap, Value z) {
  return std::is_eq(real::sign(heap, real_part(heap, z))) && std::is_eq(real::sign(heap, imaginary_part(heap, z)));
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

Value conjugate(Vm& vm, Value z) {
  const Root real(vm, real_part(vm, z));
  return make_rectangular(vm, real, real::negate(vm, imaginary_part(vm, z)));
}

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

}  // namespace number

bool numbers_eqv(const Heap& heap, Value first, Value second) {
  using number::imaginary_part;
  using number::real_part;
  if (!is_number(heap, first) || !is_number(heap, second)) return false;
  if (heap.is(first, Kind::Complex) != heap.is(second, Kind::Complex)) return false;
  return number::reals_eqv(heap, real_part(heap, first), real_part(heap, second)) &&
         number::reals_eqv(heap, imaginary_part(heap, first), imaginary_part(heap, second));
}

}  // namespace cradle::vm
