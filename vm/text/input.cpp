#include "vm/text/input.h"

#include <algorithm>
#include <utility>

#include "vm/text/file_port.h"

namespace cradle::vm {
namespace {

constexpr std::uint32_t kLeastBuffer = 32;
constexpr std::uint32_t kLargestBuffer = 16384;

Value console_record(Vm& vm) {
  const Value known = vm.module_state(kPortsModule);
  if (vm.is(known, Kind::Port)) return port_record(vm, known);
  const Root record(vm, make_port_record(vm, kInputPort | kTextualPort, kFalse));
  if (!vm.failed()) vm.set_module_state(kPortsModule, record);
  return vm.failed() ? kFalse : *record;
}

Value& slot_in(std::span<Value> slots, PortSlot slot) { return slots[static_cast<std::size_t>(slot)]; }

}  // namespace

Input::Input(Vm& vm, Value port, PortFlag sort) : vm_(vm), port_(port) {
  if (!check_port(vm, port, kInputPort | sort)) return;
  record_ = port == kConsoleInput ? console_record(vm) : port_record(vm, port);
  if (record_ == kFalse) return;
  const Value* slots = vm.body(record_);
  const auto slot = [slots](PortSlot which) { return slots[static_cast<std::size_t>(which)]; };
  if (vm.is(slot(PortSlot::Buffer), Kind::Bytevector)) buffer_ = slot(PortSlot::Buffer);
  limit_ = port_count(slot(PortSlot::Limit), vm.length(buffer_));
  cursor_ = port_count(slot(PortSlot::Cursor), limit_);
  position_ = {port_count(slot(PortSlot::Line)), port_count(slot(PortSlot::Column))};
}

Input::~Input() {
  if (record_ == kFalse) return;
  const std::span<Value> slots = vm_.edit_slots(record_, 0, kMemoryPortSlots);
  if (slots.size() < kMemoryPortSlots) return;
  slot_in(slots, PortSlot::Limit) = Value::count(limit_);
  slot_in(slots, PortSlot::Cursor) = Value::count(cursor_);
  slot_in(slots, PortSlot::Line) = Value::count(position_.line & Value::kMaxFixnum);
  slot_in(slots, PortSlot::Column) = Value::count(position_.column & Value::kMaxFixnum);
}

// Keeps the bytes that are unread, which are at most a part of one character, and reads more behind them.
bool Input::refill() {
  const bool has_source = record_ != kFalse && (port_ == kConsoleInput || is_file_port(vm_, port_));
  if (!has_source || vm_.should_stop()) return false;
  if (!kOptimiseForSize && port_ == kConsoleInput && postpone()) return false;
  if (buffer_ == kFalse) {
    const Value buffer =
        vm_.make_record(Kind::Bytevector, std::clamp(vm_.limits().nursery_bytes / 64, kLeastBuffer, kLargestBuffer));
    if (vm_.failed()) return false;
    vm_.set_slot(record_, PortSlot::Buffer, buffer);
    buffer_ = buffer;
  }
  const std::span<std::uint8_t> bytes = vm_.edit_bytes(buffer_);
  if (bytes.size() < kLeastBuffer) return false;
  if (cursor_ > 0) std::copy(bytes.begin() + cursor_, bytes.begin() + limit_, bytes.begin());
  limit_ -= cursor_;
  cursor_ = 0;

  std::uint32_t count = 0;
  if (port_ == kConsoleInput) {
    vm_.host().flush_output();  // Shows the prompt.
    count = static_cast<std::uint32_t>(vm_.host().read_input(bytes.subspan(limit_)));
    if (count == 0) vm_.should_stop();  // A read that was cut short must not pass for the end of the input.
  } else {
    count = read_file(vm_, port_, buffer_, limit_);
  }
  limit_ += count;
  return count > 0;
}

// Gives up a read of the console that is about to wait, unless it has been given up before. What it took from the
// buffer is left there, since its place is not put back.
bool Input::postpone() {
  const bool is_second_try = std::exchange(vm_.transient().input_wait, InputWait::None) != InputWait::None;
  const bool has_refilled = std::exchange(has_refilled_, true).value_or(true);
  if (is_second_try || has_refilled || vm_.host().is_input_ready()) return false;
  vm_.transient().input_wait = InputWait::Postponed;
  vm_.fail(FaultKind::Postponed, "");
  record_ = kFalse;
  return true;
}

Input::Decoded Input::decode() {
  const std::uint32_t wanted = utf8_sequence_size(byte_at(cursor_));
  while (limit_ - cursor_ < wanted && refill()) {
  }
  std::string_view unread(vm_.text(buffer_).data() + cursor_, limit_ - cursor_);
  const char32_t character = take_utf8(unread);
  return {character, limit_ - cursor_ - static_cast<std::uint32_t>(unread.size())};
}

char32_t Input::next_slowly() {
  if (cursor_ == limit_) return kEndOfInput;
  const auto [character, size] = decode();
  cursor_ += size;
  if (character == '\n' || (character == '\r' && peek_byte() != '\n')) {
    position_ = {position_.line + 1, 1};
  } else {
    ++position_.column;
  }
  return character;
}

}  // namespace cradle::vm
