// The records of foreign values.
#include "vm/foreign.h"

#include "vm/vm.h"

namespace cradle::vm {

namespace {

enum class ForeignSlot : std::uint8_t {
  Type = 0,  // Its BuiltinId: the slot, plus 65536 times the module.
  State = 1,
};

Value encode(BuiltinId type) { return Value::count(std::uint32_t{type.module} << 16 | type.slot); }

}  // namespace

Value make_foreign(Vm& vm, BuiltinId type, Value state) { return vm.make_tuple(Kind::Foreign, {encode(type), state}); }

bool is_foreign(const Heap& heap, Value value, BuiltinId type) {
  return heap.is(value, Kind::Foreign) && heap.slot(value, ForeignSlot::Type) == encode(type);
}

const ForeignType* foreign_type_of(const Vm& vm, Value value) {
  if (!vm.is(value, Kind::Foreign)) return nullptr;
  const std::uint32_t type = vm.slot(value, ForeignSlot::Type).as_count();
  return vm.foreign_type({static_cast<std::uint8_t>(type >> 16), static_cast<std::uint16_t>(type)});
}

Value foreign_state(const Heap& heap, Value value) {
  return heap.is(value, Kind::Foreign) ? heap.slot(value, ForeignSlot::State) : kFailed;
}

void set_foreign_state(Heap& heap, Value value, Value state) {
  if (heap.is(value, Kind::Foreign)) heap.set_slot(value, ForeignSlot::State, state);
}

}  // namespace cradle::vm
