// The passage between exact integers and doubles. Each conversion rounds once, to the nearest and on a tie to even.
#pragma once

#include <cstdint>
#include <limits>

#include "vm/vm.h"

namespace cradle::vm::floats {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNotANumber = std::numeric_limits<double>::quiet_NaN();

inline constexpr int kFractionBits = 52;
inline constexpr std::uint64_t kHiddenBit = std::uint64_t{1} << kFractionBits;
inline constexpr int kMinExponent = -1074;  // Of the last bit of a significand,
inline constexpr int kMaxExponent = 971;    // and likewise.

// significand * 2^exponent
struct Binary {
  std::uint64_t significand;
  std::int32_t exponent;
};

// The magnitude of a finite double. The significand is below kHiddenBit only at kMinExponent.
Binary decompose(double number);
// Rounds (leading + a fraction) * 2^exponent. `leading` has at most 62 bits, and at least 55 unless the fraction is 0,
// which `exact` tells.
double assemble(bool negative, std::uint64_t leading, bool exact, std::int32_t exponent);
bool is_integer(double number);

double from_integer(const Heap& heap, Value integer);
double from_quotient(Vm& vm, Value numerator, Value denominator);  // The denominator is positive.

}  // namespace cradle::vm::floats
