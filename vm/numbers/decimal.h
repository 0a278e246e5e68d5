// Doubles to and from decimal, exactly. The usual tables of powers of ten would fill a board's flash, so short cases
// go through arithmetic on doubles where that cannot round twice, and the others through big integers.
#pragma once

#include <cstdint>

#include "vm/vm.h"

namespace cradle::vm::decimal {

// digits * 10^exponent, with no zero at the end of the digits.
struct Decimal {
  std::uint64_t digits;
  std::int32_t exponent;
};

// Both take a finite number above zero.
// The fewest digits that read back as this number, and of those the nearest.
Decimal shortest(Vm& vm, double number);
// The nearest with at most 15 digits.
Decimal fifteen_digits(Vm& vm, double number);

// The double nearest to natural * 10^exponent.
double nearest_double(Vm& vm, Value natural, std::int32_t exponent);

}  // namespace cradle::vm::decimal
