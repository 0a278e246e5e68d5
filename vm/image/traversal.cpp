// The table of references: open addressing, with the fixnum 0 in an empty place.
#include "vm/image/traversal.h"

#include <algorithm>

namespace cradle::vm {

// The place of the key, or the empty one where it belongs.
std::uint32_t ReferenceTable::place_of(Value entries, Value reference) const {
  const auto slots = heap_.slots(entries);
  const auto mask = static_cast<std::uint32_t>(slots.size() - 2);
  // Eight neighbours stay together, as a walk tends to meet them in turn, and they then share a line of the cache.
  const std::uint32_t hash = (reference.bits() & ~0x70U) * 0x9e3779b1U;
  std::uint32_t place = ((hash ^ hash >> 15) << 4 | reference.index() % 8 << 1) & mask;
  while (slots[place] != reference && slots[place] != Value()) place = (place + 2) & mask;
  return place;
}

Value ReferenceTable::find(Value reference) const {
  if (size_ == 0 || !reference.is_reference()) return kUnbound;
  const std::uint32_t place = place_of(entries_, reference);
  return heap_.slot(entries_, place) == reference ? heap_.slot(entries_, place + 1) : kUnbound;
}

void ReferenceTable::put(Value reference, Value value) {
  if (find_or_put(reference, value) != kUnbound) heap_.set_slot(entries_, place_of(entries_, reference) + 1, value);
}

Value ReferenceTable::find_or_put(Value reference, Value value) {
  if (size_ >= heap_.length(entries_) / 8 * 3) {
    const Root reference_kept(heap_, reference);
    const Root value_kept(heap_, value);
    grow();
  }
  if (heap_.failed() || !reference.is_reference()) return kUnbound;
  const std::uint32_t place = place_of(entries_, reference);
  if (heap_.slot(entries_, place) == reference) return heap_.slot(entries_, place + 1);
  Value* entries = heap_.edit(entries_, place, place + 2);
  entries[place] = reference;
  entries[place + 1] = value;
  ++size_;
  return kUnbound;
}

void ReferenceTable::grow() {
  const Value larger = heap_.make_record(Kind::Tuple, std::max<std::uint32_t>(2 * heap_.length(entries_), 16));
  if (larger == kFailed) return;
  const auto from = heap_.slots(entries_);
  const auto to = heap_.edit_slots(larger);
  for (std::size_t place = 0; place < from.size(); place += 2) {
    if (from[place] != Value()) std::copy_n(&from[place], 2, &to[place_of(larger, from[place])]);
  }
  entries_ = larger;
}

}  // namespace cradle::vm
