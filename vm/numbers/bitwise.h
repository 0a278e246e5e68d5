// Exact integers as endless rows of bits in two's complement.
#pragma once

#include <cstdint>

#include "vm/image/heap.h"

namespace cradle::vm::integer {

enum class Logic : std::uint8_t { And, Or, Xor };

Value combine_bits(Heap& heap, Logic logic, Value a, Value b);
// Both count the bits that differ from the sign: how many there are, and up to where.
std::uint32_t bit_count(Heap& heap, Value a);
std::uint32_t length_without_sign(const Heap& heap, Value a);

}  // namespace cradle::vm::integer
