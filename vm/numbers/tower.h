// Arithmetic on any numbers, the complex ones among them. It calls down to reals and they to integers, never up or
// sideways, so a Complex that holds itself leads nowhere.
#pragma once

#include "vm/vm.h"

namespace cradle::vm::number {

// A number in doubles.
struct Point {
  double real;
  double imaginary;
};

Value real_part(const Heap& heap, Value z);
Value imaginary_part(const Heap& heap, Value z);
// The result is real if the imaginary part is the exact 0 or, for a program from before R6RS, any zero.
Value make_rectangular(Vm& vm, Value real, Value imaginary);
Value from_point(Vm& vm, Point point);
Point to_point(Vm& vm, Value z);

bool is_exact(const Heap& heap, Value z);
bool is_zero(const Heap& heap, Value z);
bool equal(Vm& vm, Value a, Value b);
Value to_exact(Vm& vm, Value z);
Value to_inexact(Vm& vm, Value z);

Value negate(Vm& vm, Value z);
Value add(Vm& vm, Value a, Value b);
Value subtract(Vm& vm, Value a, Value b);
Value multiply(Vm& vm, Value a, Value b);
Value divide(Vm& vm, Value a, Value b);

// These are exact for an exact number whenever an exact result exists.
Value power(Vm& vm, Value base, Value exact_integer);
Value square_root(Vm& vm, Value z);
Value magnitude(Vm& vm, Value z);

}  // namespace cradle::vm::number
