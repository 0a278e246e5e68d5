// Parts of strings, vectors and bytevectors, and the checks of the arguments that name them.
#pragma once

#include <cstdint>

#include "vm/primitive.h"

namespace cradle::vm {

// The positions from `start` up to, and without, `end`.
struct Range {
  std::uint32_t start = 0;
  std::uint32_t end = UINT32_MAX;

  constexpr std::uint32_t size() const { return end - start; }
  constexpr Range cut_to(std::uint32_t length) const {
    const std::uint32_t last = end < length ? end : length;
    return {start < last ? start : last, last};
  }
};

// An optional `start` or `end` argument.
using Bound = Optional<std::uint32_t>;

// Each of these fails if the record does not have what is named, and then returns false or an empty range.
bool check_index(Heap& heap, Value record, std::uint32_t index);
Range checked_range(Heap& heap, Value record, Bound start, Bound end);
// The range of `source`, which also has to fit into `target` from position `at`.
Range checked_copy(Heap& heap, Value target, std::uint32_t at, Value source, Bound start, Bound end);

// The sum of their lengths, or some length that no record can have.
std::uint32_t total_length(const Heap& heap, const Arguments& records);

}  // namespace cradle::vm
