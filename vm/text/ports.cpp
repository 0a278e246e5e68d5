#include "vm/text/ports.h"

#include "vm/foreign.h"
#include "vm/text/file_port.h"
#include "vm/text/strings.h"

namespace cradle::vm {

bool is_port(const Heap& heap, Value value) {
  return value.is(Family::Console) || heap.is(value, Kind::Port) || is_foreign(heap, value, kFilePortType);
}

Value port_record(const Heap& heap, Value port) {
  if (heap.is(port, Kind::Foreign) && is_foreign(heap, port, kFilePortType)) port = foreign_state(heap, port);
  return heap.is(port, Kind::Port) && heap.length(port) >= kMemoryPortSlots ? port : kFalse;
}

std::uint32_t port_flags(const Heap& heap, Value port) {
  if (port.is(Family::Console)) {
    return (port == kConsoleInput ? kInputPort : kOutputPort) | kTextualPort | kBinaryPort | kOpenPort;
  }
  return port_count(heap.slot(port_record(heap, port), PortSlot::Flags));
}

void set_port_flag(Heap& heap, Value record, PortFlag flag, bool on) {
  const std::uint32_t flags = port_count(heap.slot(record, PortSlot::Flags));
  if (((flags & flag) != 0) != on) heap.set_slot(record, PortSlot::Flags, Value::count(flags ^ flag));
}

Value make_port_record(Heap& heap, std::uint32_t flags, Value bytes, std::uint32_t slot_count) {
  const Root kept(heap, bytes);
  if (folds_case(heap)) flags |= kFoldingPort;
  const Value record = heap.make_record(Kind::Port, slot_count);
  heap.set_slot(record, PortSlot::Flags, Value::count(flags | kOpenPort));
  heap.set_slot(record, PortSlot::Buffer, bytes);
  heap.set_slot(record, PortSlot::Limit, Value::count(heap.length(bytes)));
  heap.set_slot(record, PortSlot::Line, Value::count(1));
  heap.set_slot(record, PortSlot::Column, Value::count(1));
  return record;
}

Value open_source_port(Vm& vm, Value utf8, bool fold_case) {
  const Value port = make_port_record(vm, kInputPort | kTextualPort, utf8);
  if (fold_case) set_port_flag(vm, port, kFoldingPort, true);
  return port;
}

Result<Value> read_source_file(Vm& vm, Value name) {
  if (vm.host().files() == nullptr) return kNoFiles;
  Root bytes(vm);
  const auto take = [&](std::string_view text, std::string_view caution) {
    bytes = vm.make_bytes(Kind::Bytevector, text);
    if (caution.empty()) return;
    vm.write(Channel::ErrorOutput, caution);
    vm.write(Channel::ErrorOutput, "\n");
  };
  const auto read = [&] { return vm.host().files()->read_source(vm.text(name), take); };
  Status status = read();
  if (frees_files(vm, status)) status = read();
  return status.ok() ? Result<Value>(*bytes) : status;
}

bool check_port(Heap& heap, Value port, std::uint32_t flags) {
  const std::uint32_t missing = (flags | kOpenPort) & ~port_flags(heap, port);
  if (missing == 0) return true;
  if ((missing & kInputPort) != 0) {
    fail_expected(heap, "an input port", port);
  } else if ((missing & kOutputPort) != 0) {
    fail_expected(heap, "an output port", port);
  } else if ((missing & kTextualPort) != 0) {
    fail_expected(heap, "a textual port", port);
  } else if ((missing & kBinaryPort) != 0) {
    fail_expected(heap, "a binary port", port);
  } else {
    heap.fail("the port is closed", port);
  }
  return false;
}

void close_port(Vm& vm, Value port) {
  const Value record = port_record(vm, port);
  if (is_file_port(vm, port)) close_file(vm, port);
  set_port_flag(vm, record, kOpenPort, false);
  // What an output port has collected can still be asked for.
  if ((port_flags(vm, port) & kInputPort) != 0) vm.set_slot(record, PortSlot::Buffer, kFalse);
}

void put_port(Heap& heap, Value port, Sink& sink) {
  const std::uint32_t flags = port_flags(heap, port);
  sink.put((flags & kOpenPort) != 0 ? "#<" : "#<closed ");
  if ((flags & kTextualPort) == 0) sink.put("binary ");
  sink.put((flags & kInputPort) != 0 ? "input-port" : "output-port");
  if (port.is(Family::Console)) sink.put(" console");
  if (is_file_port(heap, port)) {
    sink.put(" ");
    put_text(heap, heap.slot(port_record(heap, port), PortSlot::Name), sink);
  }
  sink.put(">");
}

}  // namespace cradle::vm
