// Walking and building lists from C++.
#include "vm/image/lists.h"

namespace cradle::vm {

std::int32_t signed_list_length(const Heap& heap, Value list) {
  std::int32_t length = 0;
  Items items(heap, list);
  for (; items != Items::end(); ++items) ++length;
  return items.rest() == kNil ? length : -1;
}

Value end_of_list(const Heap& heap, Value list) {
  Items items(heap, list);
  while (items != Items::end()) ++items;
  return items.rest();
}

Value reverse_in_place(Heap& heap, Value list, Value tail) {
  while (list.is_pair()) {
    const Value next = heap.cdr(list);
    heap.set_cdr(list, tail);
    tail = list;
    list = next;
  }
  return tail;
}

Value list_of_slots(Heap& heap, Value record) {
  Value list = kNil;
  for (std::uint32_t left = heap.length(record); left > 0; --left) list = heap.cons(heap.slot(record, left - 1), list);
  return list;
}

Value vector_of_list(Heap& heap, Value list) {
  const std::optional<std::uint32_t> length = list_length(heap, list);
  if (!length) return kFalse;
  const Root kept(heap, list);
  const Value vector = heap.make_record(Kind::Vector, *length);
  for (Value& slot : heap.edit_slots(vector)) {
    slot = heap.car(list);
    list = heap.cdr(list);
  }
  return vector;
}

Value assq(const Heap& heap, Value key, Value list) {
  for (const Value entry : Items(heap, list)) {
    if (entry.is_pair() && heap.car(entry) == key) return entry;
  }
  return kFalse;
}

bool contains(const Heap& heap, Value list, Value item) {
  for (const Value each : Items(heap, list)) {
    if (each == item) return true;
  }
  return false;
}

Value remove_in_place(Heap& heap, Value list, Value item) {
  if (heap.car(list) == item) return heap.cdr(list);
  for (Items items(heap, list); items != Items::end(); ++items) {
    const Value next = heap.cdr(items.rest());
    if (heap.car(next) == item) {
      heap.set_cdr(items.rest(), heap.cdr(next));
      break;
    }
  }
  return list;
}

void ListBuilder::add(Value item) {
  const Value pair = heap_.cons(item, kNil);
  if (*head_ == kNil) {
    head_ = pair;
  } else {
    heap_.set_cdr(last_, pair);
  }
  last_ = pair;
}

Value ListBuilder::finish(Value tail) {
  if (*head_ == kNil) return tail;
  heap_.set_cdr(last_, tail);
  return head_;
}

}  // namespace cradle::vm
