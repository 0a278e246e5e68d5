#include "vm/text/range.h"

namespace cradle::vm {
namespace {

Range fail_index(Heap& heap, std::uint32_t index, Value record) {
  heap.fail("index out of range", Value::count(index), record);
  return {0, 0};
}

}  // namespace

bool check_index(Heap& heap, Value record, std::uint32_t index) {
  if (index < heap.length(record)) return true;
  fail_index(heap, index, record);
  return false;
}

Range checked_range(Heap& heap, Value record, Bound start, Bound end) {
  const std::uint32_t length = heap.length(record);
  const Range range{start.value_or(0), end.value_or(length)};
  if (range.start > length) return fail_index(heap, range.start, record);
  if (range.end > length) return fail_index(heap, range.end, record);
  if (range.start <= range.end) return range;
  heap.fail("the start is after the end", Value::count(range.start), Value::count(range.end));
  return {0, 0};
}

Range checked_copy(Heap& heap, Value target, std::uint32_t at, Value source, Bound start, Bound end) {
  const Range range = checked_range(heap, source, start, end);
  if (at > heap.length(target)) return fail_index(heap, at, target);
  const std::uint32_t room = heap.length(target) - at;
  if (range.size() <= room) return range;
  heap.fail("there are more elements to copy than the target has room for", Value::count(range.size()),
            Value::count(room));
  return {0, 0};
}

std::uint32_t total_length(const Heap& heap, const Arguments& records) {
  std::uint32_t total = 0;
  for (const Value record : records) {
    if (total <= Header::kMaxLength) total += heap.length(record);
  }
  return total;
}

}  // namespace cradle::vm
