// The index of atoms: open addressing with linear probing, in a table whose size is a power of two.
#include "vm/image/atoms.h"

#include <algorithm>

#include "vm/image/heap.h"

namespace cradle::vm {

namespace {

constexpr Value kEmpty;
constexpr std::uint32_t kFirstCapacity = 16;

}  // namespace

// One that is waiting to be forgotten may already have lost what it refers to.
inline bool Heap::is_found_dead(Value atom) const {
  if (records_.is_old(atom.index())) return cycle_.phase == Phase::Sweeping && records_.is_unmarked(atom.index());
  return body(atom) < bodies() + young_.judged_top;
}

Value Heap::find_atom(std::string_view name) const {
  if (atom_capacity_ == 0) return kFalse;
  const Value* index = region<Value>(Region::AtomIndex);
  for (std::uint32_t place = hash_name(name);; ++place) {
    const Value atom = index[place & (atom_capacity_ - 1)];
    if (atom == kEmpty) return kFalse;
    if (text(atom) == name && !is_found_dead(atom)) return atom;
  }
}

Value Heap::intern(std::string_view name) {
  const Value known = find_atom(name);
  return known.is_true() ? known : add_atom(make_bytes(Kind::Atom, name));
}

Value Heap::intern(Value bytes) {
  const Value known = find_atom(text(bytes));
  if (known.is_true()) return known;
  const Root name(*this, bytes);
  const Value atom = make_record(Kind::Atom, text(name).size());
  if (atom != kFailed) std::copy_n(text(name).begin(), length(atom), fresh_bytes(atom).begin());
  return add_atom(atom);
}

Value Heap::add_atom(Value atom) {
  if (atom == kFailed) return kFailed;
  const Root kept(*this, atom);
  std::fill_n(body(atom), Header::kPrefixSlots, kFalse);
  if (atom_index_is_full() && !grow_atom_index()) {
    collect_all();
    release_spare_memory(0);
    if (atom_index_is_full() && !grow_atom_index()) return fail_full();
  }
  index_atom(atom);
  return atom;
}

void Heap::index_atom(Value atom) {
  auto* index = region<Value>(Region::AtomIndex);
  std::uint32_t place = hash_name(text(atom));
  while (index[place & (atom_capacity_ - 1)] != kEmpty) ++place;
  index[place & (atom_capacity_ - 1)] = atom;
  ++atom_count_;
}

// The old entries wait behind the new table while it is filled.
bool Heap::grow_atom_index() {
  const std::uint32_t capacity = std::max(2 * atom_capacity_, kFirstCapacity);
  if (!try_resize(Region::AtomIndex, (capacity + atom_count_) * sizeof(Value))) return false;
  auto* index = region<Value>(Region::AtomIndex);
  Value* end = std::remove_copy(index, index + atom_capacity_, index + capacity, kEmpty);
  std::fill_n(index, capacity, kEmpty);
  atom_capacity_ = capacity;
  atom_count_ = 0;
  for (const Value atom : std::span(index + capacity, end)) index_atom(atom);
  return try_resize(Region::AtomIndex, capacity * sizeof(Value));
}

// Closes the gap by moving back each later entry of the run that a probe would otherwise miss.
void Heap::forget_atom(std::uint32_t index) {
  if (atom_capacity_ == 0) return;
  const Value atom = Value::reference(Tag::Atom, index);
  const std::uint32_t mask = atom_capacity_ - 1;
  auto* entries = region<Value>(Region::AtomIndex);
  std::uint32_t gap = hash_name(text(atom)) & mask;
  for (; entries[gap] != atom; gap = (gap + 1) & mask) {
    if (entries[gap] == kEmpty) return;  // It was never interned.
  }
  for (std::uint32_t place = (gap + 1) & mask; entries[place] != kEmpty; place = (place + 1) & mask) {
    const std::uint32_t home = hash_name(text(entries[place]));
    if (((place - home) & mask) >= ((place - gap) & mask)) {
      entries[gap] = entries[place];
      gap = place;
    }
  }
  entries[gap] = kEmpty;
  --atom_count_;
}

void Heap::for_each_atom(FunctionRef<void(Value)> visit) const {
  for (const Value atom : std::span(region<Value>(Region::AtomIndex), atom_capacity_)) {
    if (atom != kEmpty && find_atom(text(atom)) == atom) visit(atom);
  }
}

}  // namespace cradle::vm
