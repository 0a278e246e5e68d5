#include "vm/text/output.h"

#include <algorithm>

#include "vm/text/file_port.h"

namespace cradle::vm {

void Output::put(std::string_view text) {
  if (text.size() > pending_.size() - size_) drain();
  if (text.size() > pending_.size()) return deliver(text);
  std::copy(text.begin(), text.end(), pending_.begin() + size_);
  size_ += text.size();
}

void Output::drain() {
  deliver({pending_.data(), size_});
  size_ = 0;
}

void Output::deliver(std::string_view text) {
  if (text.empty() || vm_.failed()) return;
  if (port_.is(Family::Console))
    return vm_.write(port_ == kConsoleError ? Channel::ErrorOutput : Channel::Output, text);
  if (is_file_port(vm_, port_)) return write_file(vm_, port_, text);

  const auto [buffer, size] = collected_output(vm_, port_);
  const Value grown = append_bytes(vm_, buffer, size, text);
  if (vm_.failed()) return;
  if (grown != buffer) vm_.set_slot(port_, PortSlot::Buffer, grown);
  vm_.set_slot(port_, PortSlot::Limit, Value::count(size + static_cast<std::uint32_t>(text.size())));
}

Collected collected_output(const Heap& heap, Value port) {
  const Value buffer = heap.slot(port, PortSlot::Buffer);
  if (!heap.is(buffer, Kind::Bytevector)) return {kFalse, 0};
  return {buffer, port_count(heap.slot(port, PortSlot::Limit), heap.length(buffer))};
}

void flush_port(Vm& vm, Value port) {
  if (!check_port(vm, port, kOutputPort)) return;
  if (port.is(Family::Console)) vm.host().flush_output();
  if (is_file_port(vm, port)) flush_file(vm, port);
}

}  // namespace cradle::vm
