// Stands in for numbers/tower.cpp: arithmetic on reals only. To make a complex number is an error, and so is to compute
// with one that came in an image.
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"
#include "vm/numbers/reals.h"
#include "vm/numbers/tower.h"

namespace cradle::vm::number {
namespace {

Value refuse_complex(Heap& heap) { return heap.fail("this machine lacks complex numbers"); }
Value only_real(Heap& heap, Value z) { return heap.is(z, Kind::Complex) ? refuse_complex(heap) : z; }

}  // namespace

Value make_rectangular(Vm& vm, Value real, Value imaginary) {
  return imaginary == integer::kZero ? real : refuse_complex(vm);
}

bool equal(Vm& vm, Value a, Value b) { return std::is_eq(real::compare(vm, only_real(vm, a), only_real(vm, b))); }
Value to_exact(Vm& vm, Value z) { return real::to_exact(vm, only_real(vm, z)); }
Value to_inexact(Vm& vm, Value z) { return real::to_inexact(vm, only_real(vm, z)); }
Value negate(Vm& vm, Value z) { return real::negate(vm, only_real(vm, z)); }
Value add(Vm& vm, Value a, Value b) { return real::add(vm, only_real(vm, a), only_real(vm, b)); }
Value subtract(Vm& vm, Value a, Value b) { return real::subtract(vm, only_real(vm, a), only_real(vm, b)); }
Value multiply(Vm& vm, Value a, Value b) { return real::multiply(vm, only_real(vm, a), only_real(vm, b)); }
Value divide(Vm& vm, Value a, Value b) { return real::divide(vm, only_real(vm, a), only_real(vm, b)); }
Value magnitude(Vm& vm, Value z) { return real::abs(vm, only_real(vm, z)); }

Value square_root(Vm& vm, Value z) {
  return std::is_lt(real::sign(vm, only_real(vm, z))) ? refuse_complex(vm) : real::square_root(vm, z);
}

}  // namespace cradle::vm::number
