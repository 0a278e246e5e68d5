// The list of rebound builtins, each as (primitive . cell), with #f for one that no instruction stands for; and the
// dispatch table that follows from it.
#include "vm/interpreter/rebinding.h"

#include <algorithm>

#include "vm/image/lists.h"

namespace cradle::vm {

bool is_rebound(const Heap& heap, Value cell) {
  for (const Value entry : Items(heap, heap.root(RootSlot::Rebound))) {
    if (heap.cdr(entry) == cell) return true;
  }
  return false;
}

void note_rebound(Heap& heap, Value builtin, Value cell) {
  if (is_rebound(heap, cell)) return;
  const auto stands_for_it = [builtin](const Instruction& each) {
    return each.is_inline() && Value::builtin(Family::Primitive, each.primitive()) == builtin;
  };
  if (std::none_of(kInstructions.begin(), kInstructions.end(), stands_for_it)) builtin = kFalse;
  const Value entries = heap.cons(heap.cons(builtin, cell), heap.root(RootSlot::Rebound));
  if (!heap.failed()) heap.set_root(RootSlot::Rebound, entries);
}

bool divert(Vm& vm, const void* const* labels) {
  const Value rebound = vm.root(RootSlot::Rebound);
  if (!vm.resize(Region::Scratch, sizeof(Diversion))) return false;
  Diversion& diversion = *vm.region<Diversion>(Region::Scratch);
  for (std::size_t plain = 0; plain < kInstructions.size(); ++plain) {
    const Value entry = assq(vm, Value::builtin(Family::Primitive, kInstructions[plain].primitive()), rebound);
    diversion.cells[plain] = kInstructions[plain].is_inline() && entry.is_true() ? vm.cdr(entry) : kFalse;
  }
  const auto has_cell = [&](Opcode part) { return diversion.cells[number_of(part)].is_true(); };
  for (std::size_t number = 0; number < kOpcodeCount; ++number) {
    const Fusion& fusion = kFusions[number];
    const bool concerned = has_cell(fusion.first) || (fusion.second != Fusion::kNothing && has_cell(fusion.second));
    diversion.table[number] = labels[concerned ? kOpcodeCount : number];
  }
  vm.transient().diverted = rebound;
  return true;
}

}  // namespace cradle::vm
