// The machine as primitives see it.
#include "vm/vm.h"

#include "vm/foreign.h"
#include "vm/image/lists.h"
#include "vm/interpreter/evaluation.h"

namespace cradle::vm {

Vm::Vm(Memory& memory, Host& host, const Toolkit& toolkit, const Limits& limits)
    : Heap(memory, limits), stack_(*this), host_(host), toolkit_(toolkit) {}

Value Vm::parameter(Value key, Value otherwise) const {
  const Value entry = extent_cache_.find(*this, key, extent_);
  return entry.is_true() ? cdr(entry) : otherwise;
}

void Vm::write(Channel channel, std::string_view text) { write_output(*this, evaluation_, channel, text); }

bool Vm::should_stop() {
  if (!failed() && host_.should_stop(id_of(*this, evaluation_))) {
    fail(FaultKind::Stop, "interrupted");
  }
  return failed();
}

Value Vm::module_state(std::uint8_t module) const {
  const Value entry = assq(*this, Value::count(module), root(RootSlot::ModuleState));
  return entry.is_true() ? cdr(entry) : kFalse;
}

void Vm::set_module_state(std::uint8_t module, Value state) {
  const Value entry = assq(*this, Value::count(module), root(RootSlot::ModuleState));
  if (entry.is_true()) return set_cdr(entry, state);
  const Value states = cons(cons(Value::count(module), state), root(RootSlot::ModuleState));
  if (!failed()) set_root(RootSlot::ModuleState, states);
}

std::span<const Value> Vm::trace_machine(FunctionRef<void(Value)> trace) {
  if (!kOptimiseForSize || owes_steps()) hasten_check();  // One step is too short for a board to mind.
  for (const Value value : {process_, evaluation_, extent_, transient_.diverted}) trace(value);
  trace(stack_.registers().below);
  mark_natives(*this, trace);
  return stack_.live_words();
}

// What lies beyond the compiler's share has room for a step, but not for the host on top of it.
void Vm::before_waited_step() {
  if (!lacks_native_stack(0)) host_.attend();
}

void Vm::bury_dead() {
  finalise_dead_natives(*this);
  extent_cache_.clear();
}

}  // namespace cradle::vm
