// Looking at the two parts of a number. This needs no complex arithmetic, so every machine has it.
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"
#include "vm/numbers/reals.h"
#include "vm/numbers/tower.h"

namespace cradle::vm {
namespace number {

Value real_part(const Heap& heap, Value z) { return heap.is(z, Kind::Complex) ? heap.slot(z, 0) : z; }
Value imaginary_part(const Heap& heap, Value z) { return heap.is(z, Kind::Complex) ? heap.slot(z, 1) : integer::kZero; }

bool is_exact(const Heap& heap, Value z) { return !real_part(heap, z).is_float(); }

bool is_zero(const Heap& heap, Value z) {
  return std::is_eq(real::sign(heap, real_part(heap, z))) && std::is_eq(real::sign(heap, imaginary_part(heap, z)));
}

}  // namespace number

bool numbers_eqv(const Heap& heap, Value first, Value second) {
  using number::imaginary_part;
  using number::real_part;
  if (!is_number(heap, first) || !is_number(heap, second)) return false;
  if (heap.is(first, Kind::Complex) != heap.is(second, Kind::Complex)) return false;
  return real::eqv(heap, real_part(heap, first), real_part(heap, second)) &&
         real::eqv(heap, imaginary_part(heap, first), imaginary_part(heap, second));
}

}  // namespace cradle::vm
