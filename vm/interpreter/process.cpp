// The slots of a process that take more than one access.
#include "vm/interpreter/process.h"

#include <algorithm>

namespace cradle::vm {

void change_flags(Heap& heap, Value process, std::uint32_t cleared, std::uint32_t set) {
  if (!is_process(heap, process)) return;
  constexpr auto kFlags = static_cast<std::uint32_t>(ProcessSlot::Flags);
  Value& flags = heap.edit(process, kFlags, kFlags + 1)[kFlags];
  flags = Value::count((flags.as_count() & ~cleared) | set);
}

std::int64_t wake_time_of(const Heap& heap, Value process) {
  const auto half = [&](ProcessSlot slot) {
    return std::int64_t{heap.slot(process, slot).as_count() & Value::kMaxFixnum};
  };
  return half(ProcessSlot::WakeHigh) << 30 | half(ProcessSlot::WakeLow);
}

void set_wake_time(Heap& heap, Value process, std::int64_t time) {
  if (!is_process(heap, process) || wake_time_of(heap, process) == time) return;
  time = std::clamp<std::int64_t>(time, 0, (std::int64_t{1} << 60) - 1);
  heap.set_slot(process, ProcessSlot::WakeLow, Value::count(static_cast<std::uint32_t>(time & Value::kMaxFixnum)));
  heap.set_slot(process, ProcessSlot::WakeHigh, Value::count(static_cast<std::uint32_t>(time >> 30)));
}

Unique next_unique(Heap& heap) {
  const auto advance = [&heap](RootSlot slot, std::uint32_t by) {
    const Value last = heap.root(slot);
    heap.set_root(slot, Value::count(((last.is_fixnum() ? last.as_count() : 0) + by) & Value::kMaxFixnum));
    return heap.root(slot);
  };
  const Value serial = advance(RootSlot::Serial, 1);
  return {advance(RootSlot::Stamp, serial == Value() ? 1 : 0), serial};
}

bool have_same_identity(const Heap& heap, Value first, Value second) {
  const Kind kind = heap.kind(first);
  if ((kind != Kind::Process && kind != Kind::Token) || !heap.is(second, kind)) return false;
  for (const ProcessSlot slot : {ProcessSlot::Node, ProcessSlot::Stamp, ProcessSlot::Serial}) {
    if (heap.slot(first, slot) != heap.slot(second, slot)) return false;
  }
  return true;
}

}  // namespace cradle::vm
