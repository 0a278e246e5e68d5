#include "vm/tables/hash_table.h"

#include <algorithm>
#include <array>

#include "vm/equivalence.h"

namespace cradle::vm {
namespace {

constexpr std::uint32_t kNoEntry = 0;
constexpr std::uint32_t kLeastCapacity = 4;

// A prime number of buckets spreads keys that come in any stride.
std::uint32_t prime_from(std::uint32_t number) {
  number |= 1;
  for (std::uint32_t divisor = 3; divisor * divisor <= number; divisor += 2) {
    if (number % divisor == 0) {
      number += 2;
      divisor = 1;
    }
  }
  return number;
}

}  // namespace

Value HashTable::make_state(Heap& heap, std::uint32_t equivalence, Value procedures) {
  const Value none = Value::count(0);
  return heap.make_tuple(Kind::Tuple, {Value::count(equivalence), procedures, kFalse, none, none, kFalse, kFalse});
}

Hash HashTable::hash(Value key) {
  const Hash hash = plain_hash(key);
  const Value numbering = vm_.root(RootSlot::Numbering);
  if (hash.by_identity && slot(TableSlot::Numbering).is_true() && slot(TableSlot::Numbering) != numbering) {
    rehash([this](Value stored) { return plain_hash(stored).code; }, numbering);
  }
  return hash;
}

std::optional<Value> HashTable::get(Value key, Hash hash) {
  const std::uint32_t entry = find(key, hash.code);
  return entry != kNoEntry ? std::optional(field(entry, Item)) : std::nullopt;
}

void HashTable::put(Value key, Hash hash, Value value) {
  if (const std::uint32_t entry = find(key, hash.code); entry != kNoEntry) return set_field(entry, Item, value);
  if (used() == capacity()) resize(std::max(kLeastCapacity, 2 * slot(TableSlot::Count).as_count()));
  if (vm_.failed()) return;
  if (hash.by_identity) vm_.set_slot(state_, TableSlot::Numbering, vm_.root(RootSlot::Numbering));
  append(key, hash.code, value);
}

void HashTable::remove(Value key, Hash hash) {
  const std::uint32_t entry = find(key, hash.code);
  if (entry == kNoEntry || !make_writable()) return;
  std::uint32_t later = first_in_chain(hash.code);
  if (later == entry) {
    vm_.set_slot(slot(TableSlot::Buckets), bucket_of(hash.code), field(entry, Previous));
  } else {
    while (next_in_chain(later) > entry) later = next_in_chain(later);
    set_field(later, Previous, field(entry, Previous));
  }
  for (const Field which : {Code, Key, Item}) set_field(entry, which, kFalse);
  vm_.set_slot(state_, TableSlot::Count, Value::count(slot(TableSlot::Count).as_count() - 1));
}

void HashTable::clear() {
  for (const TableSlot which : {TableSlot::Count, TableSlot::Used}) vm_.set_slot(state_, which, Value::count(0));
  for (const TableSlot which : {TableSlot::Buckets, TableSlot::Entries}) vm_.set_slot(state_, which, kFalse);
}

Value HashTable::copy_state() {
  const Root copy(vm_, vm_.make_record(Kind::Tuple, vm_.length(state_)));
  for (std::uint32_t i = 0; i < vm_.length(state_); ++i) vm_.set_slot(copy, i, vm_.slot(state_, i));
  HashTable(vm_, copy).resize(slot(TableSlot::Count).as_count());
  return copy;
}

void HashTable::for_each_backwards(FunctionRef<void(Value key, Value value)> visit) const {
  for (std::uint32_t entry = used(); entry != kNoEntry && !vm_.failed(); --entry) {
    if (field(entry, Code).is_true()) visit(field(entry, Key), field(entry, Item));
  }
}

Value HashTable::keys_with_hash(std::uint32_t code) {
  Value keys = kNil;
  for (std::uint32_t entry = first_in_chain(code); entry != kNoEntry; entry = next_in_chain(entry)) {
    if (field(entry, Code) == Value::count(code)) keys = vm_.cons(field(entry, Key), keys);
  }
  return keys;
}

void HashTable::rehash(FunctionRef<std::uint32_t(Value key)> next_code, Value numbering) {
  rebuild(capacity(), [next_code](Value key, std::uint32_t /*code*/) { return next_code(key); });
  if (!vm_.failed()) vm_.set_slot(state_, TableSlot::Numbering, numbering);
}

Value HashTable::field(std::uint32_t entry, Field which) const {
  return vm_.slot(slot(TableSlot::Entries), (entry - 1) * FieldCount + which);
}

void HashTable::set_field(std::uint32_t entry, Field which, Value value) {
  vm_.set_slot(slot(TableSlot::Entries), (entry - 1) * FieldCount + which, value);
}

std::uint32_t HashTable::used() const { return std::min(slot(TableSlot::Used).as_count(), capacity()); }

std::uint32_t HashTable::bucket_of(std::uint32_t code) const {
  return code % std::max<std::uint32_t>(vm_.length(slot(TableSlot::Buckets)), 1);
}

std::uint32_t HashTable::first_in_chain(std::uint32_t code) const {
  const Value head = vm_.slot(slot(TableSlot::Buckets), bucket_of(code));
  return head.is_fixnum() ? head.as_count() : kNoEntry;
}

std::uint32_t HashTable::next_in_chain(std::uint32_t entry) const {
  const Value previous = field(entry, Previous);
  return previous.is_fixnum() && previous.as_count() < entry ? previous.as_count() : kNoEntry;
}

Hash HashTable::plain_hash(Value key) const {
  return equivalence() == Equivalence::Equal ? hash_equal(vm_, key) : hash_eqv(vm_, key);
}

bool HashTable::matches(Value key, Value stored) {
  if (key == stored) return true;
  if (equivalence() == Equivalence::Equal) return equal(vm_, key, stored);
  return equivalence() == Equivalence::Eqv && eqv(vm_, key, stored);
}

std::uint32_t HashTable::find(Value key, std::uint32_t code) {
  std::uint32_t entry = first_in_chain(code);
  while (entry != kNoEntry && !(field(entry, Code) == Value::count(code) && matches(key, field(entry, Key)))) {
    entry = next_in_chain(entry);
  }
  return entry;
}

void HashTable::append(Value key, std::uint32_t code, Value value) {
  if (!make_writable()) return;
  const std::uint32_t entry = used() + 1;
  const std::array<Value, FieldCount> fields{key, value, Value::count(code), Value::count(first_in_chain(code))};
  const std::span<Value> room = vm_.edit_slots(slot(TableSlot::Entries), (entry - 1) * FieldCount, FieldCount);
  std::copy_n(fields.begin(), room.size(), room.begin());
  vm_.set_slot(slot(TableSlot::Buckets), bucket_of(code), Value::count(entry));
  vm_.set_slot(state_, TableSlot::Used, Value::count(entry));
  vm_.set_slot(state_, TableSlot::Count, Value::count(slot(TableSlot::Count).as_count() + 1));
}

// On a board a first write can fail, since it fetches the record from flash. No change may be left half made.
bool HashTable::make_writable() {
  for (const Value record : {state_, slot(TableSlot::Buckets), slot(TableSlot::Entries)}) {
    if (record.is_record() && !vm_.can_write(record)) vm_.edit_slots(record, 0, 1);
  }
  return !vm_.failed();
}

// Moves the entries that were not removed to new vectors, and takes those on only when they are whole.
void HashTable::rebuild(std::uint32_t capacity, FunctionRef<std::uint32_t(Value key, std::uint32_t code)> new_code) {
  const Root entries(vm_, vm_.make_record(Kind::Tuple, std::size_t{capacity} * FieldCount));
  const Root buckets(vm_, vm_.make_record(Kind::Tuple, prime_from(vm_.length(entries) / FieldCount)));
  vm_.edit_slots(state_);
  if (vm_.failed()) return;

  const std::span<Value> heads = vm_.edit_slots(buckets);
  const std::span<Value> fields = vm_.edit_slots(entries);
  std::uint32_t count = 0;
  for (std::uint32_t entry = 1, end = used(); entry <= end && count < fields.size() / FieldCount; ++entry) {
    if (!field(entry, Code).is_true()) continue;
    const std::uint32_t code = new_code(field(entry, Key), field(entry, Code).as_count());
    Value& head = heads[code % heads.size()];
    std::ranges::copy(std::array{field(entry, Key), field(entry, Item), Value::count(code), head},
                      fields.subspan(std::size_t{count} * FieldCount).begin());
    head = Value::count(++count);
  }
  vm_.set_slot(state_, TableSlot::Entries, entries);
  vm_.set_slot(state_, TableSlot::Buckets, buckets);
  for (const TableSlot which : {TableSlot::Count, TableSlot::Used}) vm_.set_slot(state_, which, Value::count(count));
}

void HashTable::resize(std::uint32_t capacity) {
  rebuild(capacity, [](Value /*key*/, std::uint32_t code) { return code; });
}

}  // namespace cradle::vm
