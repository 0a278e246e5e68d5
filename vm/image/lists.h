// Walking and building lists from C++.
#pragma once

#include <cstdint>
#include <optional>

#include "vm/image/heap.h"

namespace cradle::vm {

// Negative if the list is improper or circular.
std::int32_t signed_list_length(const Heap& heap, Value list);
// Nothing in that case. Out of line, a 32-bit processor would return this through memory.
[[gnu::always_inline]] inline std::optional<std::uint32_t> list_length(const Heap& heap, Value list) {
  const std::int32_t length = signed_list_length(heap, list);
  return length >= 0 ? std::optional(static_cast<std::uint32_t>(length)) : std::nullopt;
}
// What follows the last pair; kFailed if the list is circular.
Value end_of_list(const Heap& heap, Value list);
// Reverses a proper list that nothing else refers to.
Value reverse_in_place(Heap& heap, Value list, Value tail = kNil);
// A new list of the slots of a record, which the caller keeps alive.
Value list_of_slots(Heap& heap, Value record);
// A new vector of the items of a list; #f if that is improper or circular.
Value vector_of_list(Heap& heap, Value list);
// The first pair in `list` whose car is `key`, or #f.
Value assq(const Heap& heap, Value key, Value list);
bool contains(const Heap& heap, Value list, Value item);
// Unlinks the first `item` and returns the list.
Value remove_in_place(Heap& heap, Value list, Value item);

// The cars of a list, for a range-based loop. The caller keeps the list alive. A circular list ends somewhere after it
// has come round, so no image can trap such a loop.
class Items {
 public:
  struct End {};

  // A loop moves the Items themselves on.
  struct Iterator {
    Items& items;
    [[gnu::always_inline]] bool operator!=(End end) const { return items != end; }
    [[gnu::always_inline]] Value operator*() const { return *items; }
    [[gnu::always_inline]] void operator++() { ++items; }
  };

  CRADLE_SHARED Items(const Heap& heap, Value list) : heap_(&heap), rest_(list), landmark_(list) {}

  Iterator begin() { return {*this}; }
  static End end() { return {}; }
  bool operator!=(End /*end*/) const { return rest_.is_pair(); }
  Value operator*() const { return heap_->car(rest_); }
  void operator++() {
    rest_ = heap_->cdr(rest_);
    if (rest_ == landmark_) rest_ = kFailed;
    ++steps_;
    if ((steps_ & (steps_ - 1)) == 0) landmark_ = rest_;
  }

  Value rest() const { return rest_; }  // At the end: () for a proper list, kFailed for a circular one.

 private:
  const Heap* heap_;
  Value rest_;
  Value landmark_;
  std::uint32_t steps_ = 0;
};

// Builds a list from its front, and keeps it alive meanwhile.
class ListBuilder {
 public:
  explicit ListBuilder(Heap& heap) : heap_(heap), head_(heap) {}

  void add(Value item);
  Value finish(Value tail = kNil);

 private:
  Heap& heap_;
  Root head_;
  Value last_ = kNil;
};

}  // namespace cradle::vm
