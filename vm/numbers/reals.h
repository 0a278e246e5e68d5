// Arithmetic on real numbers: integers, ratios and floats. A float among the operands makes the result a float.
#pragma once

#include <compare>
#include <cstdint>

#include "vm/vm.h"

namespace cradle::vm::real {

// Of an exact number.
Value numerator(const Heap& heap, Value a);
Value denominator(const Heap& heap, Value a);

// The parts are integers with no common factor, and the denominator is positive.
Value from_parts(Heap& heap, Value numerator, Value denominator);
// The quotient of two exact numbers, exact in every dialect. The divisor is not 0.
Value exact_quotient(Vm& vm, Value dividend, Value divisor);

Value to_exact(Vm& vm, Value a);  // Fails for an infinity or a NaN.
Value to_inexact(Vm& vm, Value a);

std::partial_ordering sign(const Heap& heap, Value a);
// Exact, and so transitive, also between a float and an exact number.
std::partial_ordering compare(Vm& vm, Value a, Value b);
// To LispMe, R4RS and R5RS a zero is just zero, whatever its sign or exactness. Folding case marks a program of theirs.
bool has_one_zero(const Heap& heap);
bool eqv(const Heap& heap, Value a, Value b);

Value negate(Vm& vm, Value a);
Value abs(Vm& vm, Value a);
Value add(Vm& vm, Value a, Value b);
Value subtract(Vm& vm, Value a, Value b);
Value multiply(Vm& vm, Value a, Value b);
// Fails if `b` is the exact 0. In the lispme dialect, a quotient that is no integer is a float.
Value divide(Vm& vm, Value a, Value b);

enum class Rounding : std::uint8_t { Down, Up, TowardZero, Nearest };
Value round(Vm& vm, Value a, Rounding rounding);

// Of a number that is not negative. It is exact for an exact number whenever an exact result exists.
Value square_root(Vm& vm, Value a);

}  // namespace cradle::vm::real
