// Resolving addresses.
#include "vm/processes/nodes.h"

#include "vm/image/lists.h"
#include "vm/interpreter/process_table.h"
#include "vm/text/string_sink.h"

namespace cradle::vm {

namespace {

// The shell has another place in each evaluation, and none between them.
Value process_with_identity(const Heap& heap, Value pid) {
  for (const Value process : {process_at(heap, heap.slot(pid, ProcessSlot::Place)), heap.root(RootSlot::Shell)}) {
    const auto shares = [&](ProcessSlot slot) { return heap.slot(process, slot) == heap.slot(pid, slot); };
    if (is_process(heap, process) && shares(ProcessSlot::Stamp) && shares(ProcessSlot::Serial)) return process;
  }
  return kFalse;
}

}  // namespace

void name_node(Heap& heap, std::string_view name, std::uint32_t stamp) {
  const Value atom = heap.intern(name);
  if (!heap.failed()) heap.set_root(RootSlot::Node, atom);
  heap.set_root(RootSlot::Stamp, Value::count(stamp & Value::kMaxFixnum));
}

Value this_node_name(Vm& vm) {
  if (!vm.root(RootSlot::Node).is_atom()) {
    const auto stamp = static_cast<std::uint32_t>(vm.host().now()) * 0x9e3779b1U >> 2;
    StringSink name(vm);
    name.put("#");
    name.put_hex(stamp);
    name_node(vm, name.text(), stamp);
  }
  return vm.root(RootSlot::Node);
}

Value node_name_of(Vm& vm, Value pid) {
  const Value name = vm.slot(pid, ProcessSlot::Node);
  return name.is_atom() ? name : this_node_name(vm);
}

Value make_node(Heap& heap, Value name) { return heap.make_tuple(Kind::Token, {name, kFalse, kFalse}); }

bool is_node(const Heap& heap, Value value) {
  return heap.is(value, Kind::Token) && heap.slot(value, ProcessSlot::Node).is_atom();
}

Value registry(const Vm& vm) { return vm.module_state(kProcessesModule); }

bool is_remote(const Heap& heap, Value address) {
  const Value node = address.is_atom() ? kFalse : heap.slot(address, ProcessSlot::Node);
  return node.is_atom() && node != heap.root(RootSlot::Node);
}

Value find_process(const Vm& vm, Value address) {
  Value process = address;
  if (!is_process(vm, address)) {
    const Value name = address.is_atom() ? address : vm.slot(address, ProcessSlot::Stamp);
    process = name.is_atom() ? vm.cdr(assq(vm, name, vm.cdr(registry(vm)))) : process_with_identity(vm, address);
  }
  return has_flag(vm, process, kEndedProcess) ? kFalse : process;
}

Value bring_home(Vm& vm, Value pid) {
  if (is_remote(vm, pid)) return pid;
  vm.set_slot(pid, ProcessSlot::Node, kFalse);
  const Value process = process_with_identity(vm, pid);
  return process.is_true() ? process : pid;
}

}  // namespace cradle::vm
