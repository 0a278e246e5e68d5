// Arithmetic on exact integers of any size.
//
// Every function in vm/numbers keeps its arguments alive while it needs them, so one call may be the argument of
// another. After a fault each returns soon, with kFailed or any other value.
#pragma once

#include <compare>
#include <cstdint>

#include "vm/vm.h"

namespace cradle::vm::integer {

inline constexpr Constant kZero = constant(Value::fixnum(0));
inline constexpr Constant kOne = constant(Value::fixnum(1));
inline constexpr Constant kMinusOne = constant(Value::fixnum(-1));

bool is_negative(const Heap& heap, Value a);
bool is_odd(const Heap& heap, Value a);
std::uint32_t bit_length(const Heap& heap, Value a);  // Of the magnitude.
std::strong_ordering compare(const Heap& heap, Value a, Value b);

Value negate(Heap& heap, Value a);
Value abs(Heap& heap, Value a);
Value add(Heap& heap, Value a, Value b);
Value subtract(Heap& heap, Value a, Value b);
Value multiply(Vm& vm, Value a, Value b);
Value shift_left(Heap& heap, Value a, std::uint32_t bits);
Value shift_right(Heap& heap, Value a, std::uint32_t bits);  // Rounds down.

// Whether the heap could hold a number of `length` bits once it is squared so many times.
bool can_square(const Heap& heap, std::uint32_t length, std::uint32_t times);
// Works from the exponent's top bit down, and so knows after a few small steps if the result is too large.
Value power(Vm& vm, Value base, std::uint32_t exponent);

// Neither is rooted.
struct Division {
  Value quotient;
  Value remainder;
};

Value fail_division_by_zero(Heap& heap);
Division divide(Vm& vm, Value a, Value b);  // Rounds toward zero.
Division floor_divide(Vm& vm, Value a, Value b);
inline Value quotient(Vm& vm, Value a, Value b) { return divide(vm, a, b).quotient; }

Value gcd(Vm& vm, Value a, Value b);
Value square_root(Vm& vm, Value a);  // Rounds down; `a` is not negative.

}  // namespace cradle::vm::integer
