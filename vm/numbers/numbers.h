// What the rest of the machine needs to know of numbers.
//
// A number has one form. An integer is a fixnum if it fits one, else a bignum with no leading zero word. A Ratio is in
// lowest terms, with a denominator above 1. A Complex has two exact parts, the imaginary one not 0, or two floats.
// An image from outside may break these rules; results are then wrong, but nothing worse.
#pragma once

#include <cstdint>
#include <optional>

#include "vm/image/heap.h"

namespace cradle::vm {

class Sink;
class Vm;

inline bool is_bignum(const Heap& heap, Value value) {
  return heap.is(value, Kind::Bignum) || heap.is(value, Kind::NegativeBignum);
}
inline bool is_exact_integer(const Heap& heap, Value value) { return value.is_fixnum() || is_bignum(heap, value); }
inline bool is_real(const Heap& heap, Value value) {
  return value.is_float() || is_exact_integer(heap, value) || heap.is(value, Kind::Ratio);
}
inline bool is_number(const Heap& heap, Value value) { return is_real(heap, value) || heap.is(value, Kind::Complex); }

// Whether both are numbers, and eqv. In the lispme dialect, 2 and 2.0 are.
bool numbers_eqv(const Heap& heap, Value first, Value second);

Value make_integer(Heap& heap, std::int64_t number);
// Nothing unless the value is an exact integer that fits.
std::optional<std::int64_t> to_int64(const Heap& heap, Value value);
// The double nearest to a real number; 0 for any other value. It allocates for a Ratio, which it keeps alive.
double to_double(Vm& vm, Value real);

// Writes a number as the image's dialect does, in a radix from 2 to 36. It allocates, and keeps the number alive.
void print_number(Vm& vm, Value number, std::uint32_t radix, Sink& sink);
// The number that a String or Bytevector spells in the image's dialect, or #f. A prefix such as #x overrides `radix`.
// It keeps the text alive. It fails if the number does not fit in the heap, or is in polar form and the machine lacks
// the math module.
Value parse_number(Vm& vm, Value text, std::uint32_t radix = 10);

}  // namespace cradle::vm
