// Random numbers, by Blackman and Vigna's xoshiro128**. A generator's state is a bytevector, so a sequence goes on
// wherever its image does, and is the same on every target. It is not for secrets.
#pragma once

#include <cstdint>

#include "vm/image/heap.h"

namespace cradle::vm::random {

inline constexpr std::uint32_t kStateBytes = 16;

// The caller of each of these keeps the arguments alive.
Value make_state(Heap& heap);  // Always the same one.
// Makes the state depend on an exact integer too.
void stir(Heap& heap, Value state, Value seed);

Value integer_below(Heap& heap, Value state, Value limit);  // Fails unless the limit is positive.
double fraction(Heap& heap, Value state);                   // Between 0 and 1, and neither of them.

}  // namespace cradle::vm::random
