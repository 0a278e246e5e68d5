// The table of the Natives behind foreign values.
#include <algorithm>
#include <span>

#include "vm/foreign.h"
#include "vm/vm.h"

namespace cradle::vm {

namespace {

// The table does not keep a value alive. It holds the type too, because a dead value cannot be asked.
struct Entry {
  Value value;
  const ForeignType* type;
  Native native;
};

std::span<Entry> entries(Vm& vm) { return {vm.region<Entry>(Region::Natives), vm.transient().native_count}; }

Entry* entry_of(Vm& vm, Value value) {
  for (Entry& entry : entries(vm)) {
    if (entry.value == value) return &entry;
  }
  return nullptr;
}

Entry remove(Vm& vm, Entry& entry) {
  const Entry removed = entry;
  entry = entries(vm).back();
  --vm.transient().native_count;
  return removed;
}

void finalise(Vm& vm, const Entry& entry) {
  if (entry.type != nullptr && entry.type->finalise != nullptr) entry.type->finalise(vm, entry.native);
}

bool add(Vm& vm, const Entry& entry) {
  const Root kept(vm, entry.value);
  if (vm.failed() || !vm.resize(Region::Natives, (entries(vm).size() + 1) * sizeof(Entry))) {
    finalise(vm, entry);
    return false;
  }
  ++vm.transient().native_count;
  entries(vm).back() = entry;
  return true;
}

}  // namespace

Value make_foreign(Vm& vm, BuiltinId type, Value state, Native native) {
  const Value value = make_foreign(vm, type, state);
  return add(vm, {value, vm.foreign_type(type), native}) ? value : kFailed;
}

std::optional<Native> native_of(Vm& vm, Value value) {
  if (const Entry* entry = entry_of(vm, value)) return entry->native;
  const ForeignType* type = foreign_type_of(vm, value);
  if (type == nullptr || type->unpickle == nullptr) {
    vm.fail("this machine cannot use", value);
    return std::nullopt;
  }
  const Root kept(vm, value);
  const Native native = type->unpickle(vm, foreign_state(vm, value));
  if (vm.failed() || !add(vm, {value, type, native})) return std::nullopt;
  return native;
}

std::optional<Native> take_native(Vm& vm, Value value) {
  Entry* entry = entry_of(vm, value);
  if (entry == nullptr) return std::nullopt;
  return remove(vm, *entry).native;
}

// A hook may collect, which removes entries by moving the last one. Going backwards, that repeats one but misses none.
void pickle_natives(Vm& vm) {
  for (std::size_t left = entries(vm).size(); left > 0; left = std::min(left - 1, entries(vm).size())) {
    const Entry entry = entries(vm)[left - 1];
    if (entry.type == nullptr || entry.type->pickle == nullptr) continue;
    const Root value(vm, entry.value);
    const Value state = entry.type->pickle(vm, foreign_state(vm, value), entry.native);
    if (vm.failed()) {
      vm.drop_fault();  // The value keeps its last state: it never blocks a save.
    } else if (state != foreign_state(vm, value)) {
      set_foreign_state(vm, value, state);
    }
  }
}

void mark_natives(Vm& vm, FunctionRef<void(Value)> keep) {
  for (const Entry& entry : entries(vm)) {
    if (entry.type != nullptr && entry.type->mark != nullptr) entry.type->mark(entry.native, keep);
  }
}

void finalise_dead_natives(Vm& vm) {
  for (std::size_t place = entries(vm).size(); place-- > 0;) {
    if (!vm.has_survived(entries(vm)[place].value)) finalise(vm, remove(vm, entries(vm)[place]));
  }
}

void finalise_all_natives(Vm& vm) {
  while (!entries(vm).empty()) finalise(vm, remove(vm, entries(vm).back()));
}

}  // namespace cradle::vm
