#include "vm/compiler/bindings.h"

#include "vm/compiler/environment.h"
#include "vm/image/atoms.h"
#include "vm/image/lists.h"

namespace cradle::vm {
namespace {

constexpr std::uint32_t kLeastIndexed = 32;

// Slot 0 of an index counts its entries. The others hold them or #f, by linear probing, and at most half are taken.
constexpr std::uint32_t kCountSlot = 0;

// Where the identifier's entry is or would go; kCountSlot if the index is malformed.
std::uint32_t place_in(const Heap& heap, Value index, Value identifier) {
  if (heap.length(index) < 2) return kCountSlot;
  const std::uint32_t places = heap.length(index) - 1;
  const std::uint32_t start = hash_name(heap.text(base_name(heap, identifier))) % places;
  for (std::uint32_t step = 0; step < places; ++step) {
    const std::uint32_t place = 1 + (start + step) % places;
    const Value entry = heap.slot(index, place);
    if (!entry.is_pair() || heap.car(entry) == identifier) return place;
  }
  return kCountSlot;
}

std::uint32_t count_in(const Heap& heap, Value index) { return heap.slot(index, kCountSlot).as_count(); }

void enter(Heap& heap, Value index, std::uint32_t place, Value entry) {
  heap.set_slot(index, place, entry);
  heap.set_slot(index, kCountSlot, Value::count(count_in(heap, index) + 1));
}

Value with_new_index(Heap& heap, Value bindings, std::uint32_t count) {
  const Root kept(heap, bindings);
  const Value index = heap.make_filled(Kind::Vector, 1 + 4 * std::size_t{count}, kFalse);
  heap.set_slot(index, kCountSlot, Value::count(0));
  for (const Value entry : Items(heap, bindings)) {
    const std::uint32_t place = place_in(heap, index, heap.car(entry));
    if (entry.is_pair() && heap.slot(index, place) == kFalse) enter(heap, index, place, entry);
  }
  return heap.cons(index, bindings);
}

}  // namespace

Value find_binding(const Heap& heap, Value bindings, Value identifier) {
  if (kOptimiseForSize) return assq(heap, identifier, bindings);
  for (const Value item : Items(heap, bindings)) {
    if (heap.car(item) == identifier) return item;
    if (!item.is_vector()) continue;
    const Value entry = heap.slot(item, place_in(heap, item, identifier));
    return entry.is_pair() ? entry : kFalse;
  }
  return kFalse;
}

Value add_binding(Heap& heap, Value bindings, Value identifier, Value meaning) {
  if (kOptimiseForSize) return heap.cons(heap.cons(identifier, meaning), bindings);
  const Value index = heap.car(bindings);
  const Value entries = heap.cons(heap.cons(identifier, meaning), index.is_vector() ? heap.cdr(bindings) : bindings);
  if (heap.failed()) return kFailed;
  if (index.is_vector() && count_in(heap, index) < heap.length(index) / 2) {
    heap.set_cdr(bindings, entries);
    enter(heap, index, place_in(heap, index, identifier), heap.car(entries));
    return bindings;
  }
  const std::uint32_t count = list_length(heap, entries).value_or(0);
  return count < kLeastIndexed || heap.limits().is_cramped() ? entries : with_new_index(heap, entries, count);
}

}  // namespace cradle::vm
