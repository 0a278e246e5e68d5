#include "vm/text/file_port.h"

#include "vm/foreign.h"
#include "vm/text/strings.h"

namespace cradle::vm {
namespace {

constexpr std::uint32_t kLowBits = 30;
constexpr const char* kCannotWrite = "cannot write to the file:";

bool check(Vm& vm, Value port, const char* action, Status status) {
  if (!status.ok()) fail_file(vm, action, status, vm.slot(port_record(vm, port), PortSlot::Name));
  return status.ok();
}

std::optional<FileHandle> handle_of(Vm& vm, Value port) {
  if (vm.host().files() == nullptr || foreign_type_of(vm, port) == nullptr) {
    check(vm, port, kCannotReopen, kNoFiles);
    return std::nullopt;
  }
  const std::optional<Native> native = native_of(vm, port);
  return native ? std::optional(static_cast<FileHandle>(*native)) : std::nullopt;
}

}  // namespace

std::uint64_t file_position(const Heap& heap, Value record) {
  const std::uint64_t high = port_count(heap.slot(record, PortSlot::PositionHigh));
  return high << kLowBits | port_count(heap.slot(record, PortSlot::PositionLow));
}

void set_file_position(Heap& heap, Value record, std::uint64_t position) {
  const auto piece = [](std::uint64_t bits) { return Value::count(bits & Value::kMaxFixnum); };
  heap.set_slot(record, PortSlot::PositionLow, piece(position));
  heap.set_slot(record, PortSlot::PositionHigh, piece(position >> kLowBits));
}

Value fail_file(Heap& heap, const char* action, Status reason, Value name) {
  return heap.fail({FaultKind::File, action, reason.prose(), {utf8_to_string(heap, name), kUnbound}});
}

std::uint32_t read_file(Vm& vm, Value port, Value buffer, std::uint32_t at) {
  const std::optional<FileHandle> file = handle_of(vm, port);
  if (!file) return 0;
  const Value record = port_record(vm, port);
  const std::uint64_t position = file_position(vm, record);
  const Result<std::size_t> count = vm.host().files()->read(*file, position, vm.edit_bytes(buffer, at));
  if (!check(vm, port, "cannot read the file:", count.status())) return 0;
  set_file_position(vm, record, position + *count);
  return static_cast<std::uint32_t>(*count);
}

void write_file(Vm& vm, Value port, std::string_view bytes) {
  const std::optional<FileHandle> file = handle_of(vm, port);
  if (!file) return;
  const Value record = port_record(vm, port);
  const std::uint64_t position = file_position(vm, record);
  const std::span data(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size());
  if (!check(vm, port, kCannotWrite, vm.host().files()->write(*file, position, data))) return;
  set_file_position(vm, record, position + bytes.size());
  set_port_flag(vm, record, kUnflushedPort, true);
}

void flush_file(Vm& vm, Value port) {
  const std::optional<FileHandle> file = handle_of(vm, port);
  if (file) check(vm, port, kCannotWrite, vm.host().files()->flush(*file, /*durable=*/false));
}

void close_file(Vm& vm, Value port) {
  const std::optional<Native> file = take_native(vm, port);
  if (file) check(vm, port, kCannotWrite, vm.host().files()->close(static_cast<FileHandle>(*file)));
}

}  // namespace cradle::vm
