// The table, the ring and the timers. Each loop here is bounded by the length of a record, whatever an image holds.
#include "vm/interpreter/process_table.h"

#include <algorithm>

namespace cradle::vm {

namespace {

// The table is a Tuple. A place holds a process, or else the number of the next free place, and 0 ends that chain.
enum TableSlot : std::uint8_t { kFirstFree = 0, kProcessCount = 1, kPausedCount = 2, kFirstPlace = 3 };

// The timers are a Tuple too: how many there are, and from position 1 the processes, each no later than those at twice
// its position and the one after that.
constexpr std::uint32_t kTimerCount = 0;

std::uint32_t counter_in(const Heap& heap, RootSlot tuple, std::uint32_t slot) {
  const Value count = heap.slot(heap.root(tuple), slot);
  return count.is_fixnum() && count.as_count() < heap.length(heap.root(tuple)) ? count.as_count() : 0;
}

void add_to_counter(Heap& heap, RootSlot tuple, std::uint32_t slot, std::int32_t difference) {
  const auto count = static_cast<std::int32_t>(counter_in(heap, tuple, slot));
  heap.set_slot(heap.root(tuple), slot, Value::fixnum(count + difference));
}

void enlarge(Heap& heap, RootSlot tuple, std::uint32_t length) {
  const Value larger = heap.make_record(Kind::Tuple, length);
  const auto to = heap.edit_slots(larger);
  const auto from = heap.slots(heap.root(tuple));
  std::copy_n(from.begin(), std::min(from.size(), to.size()), to.begin());
  if (!heap.failed()) heap.set_root(tuple, larger);
}

void grow_table(Heap& heap) {
  const std::uint32_t before = std::max<std::uint32_t>(heap.length(heap.root(RootSlot::Processes)), kFirstPlace);
  const std::uint32_t after = before + before / 2;
  enlarge(heap, RootSlot::Timers, after - kFirstPlace + 1);
  enlarge(heap, RootSlot::Processes, after);
  if (heap.failed()) return;
  const Value table = heap.root(RootSlot::Processes);
  for (std::uint32_t place = before; place + 1 < after; ++place) heap.set_slot(table, place, Value::count(place + 1));
  heap.set_slot(table, kFirstFree, Value::count(before));
}

bool wakes_before(const Heap& heap, Value process, Value other) {
  const std::int64_t lead = wake_time_of(heap, other) - wake_time_of(heap, process);
  if (lead != 0) return lead > 0;
  return heap.slot(process, ProcessSlot::Serial).as_count() < heap.slot(other, ProcessSlot::Serial).as_count();
}

// Puts the process into the gap at `position`, or as far above or below that as it belongs.
void settle_timer(Heap& heap, Value process, std::uint32_t position) {
  const Value timers = heap.root(RootSlot::Timers);
  const std::uint32_t count = counter_in(heap, RootSlot::Timers, kTimerCount);
  const auto fill_gap = [&](Value filler) {
    if (!is_process(heap, filler)) return;
    heap.set_slot(timers, position, filler);
    heap.set_slot(filler, ProcessSlot::Timer, Value::count(position));
  };
  for (; position > 1 && wakes_before(heap, process, heap.slot(timers, position / 2)); position /= 2)
    fill_gap(heap.slot(timers, position / 2));
  for (std::uint32_t child = 2 * position; child <= count; position = child, child *= 2) {
    if (child < count && wakes_before(heap, heap.slot(timers, child + 1), heap.slot(timers, child))) ++child;
    if (!wakes_before(heap, heap.slot(timers, child), process)) break;
    fill_gap(heap.slot(timers, child));
  }
  fill_gap(process);
}

// Unlinks the first process of the ring, which is known by its last.
Value take_first(Heap& heap) {
  const Value last = heap.root(RootSlot::Ready);
  const Value first = heap.slot(last, ProcessSlot::Next);
  if (first == last || !has_flag(heap, first, kQueuedProcess)) {
    heap.set_root(RootSlot::Ready, kNil);
  } else {
    heap.set_slot(last, ProcessSlot::Next, heap.slot(first, ProcessSlot::Next));
  }
  if (is_process(heap, first)) heap.set_slot(first, ProcessSlot::Next, kFalse);
  change_flags(heap, first, kQueuedProcess, 0);
  return first;
}

}  // namespace

bool add_process(Heap& heap, Value process) {
  if (counter_in(heap, RootSlot::Processes, kFirstFree) < kFirstPlace) grow_table(heap);
  if (heap.failed()) return false;
  const Value table = heap.root(RootSlot::Processes);
  const std::uint32_t place = counter_in(heap, RootSlot::Processes, kFirstFree);
  heap.set_slot(table, kFirstFree, heap.slot(table, place));
  heap.set_slot(table, place, process);
  heap.set_slot(process, ProcessSlot::Place, Value::count(place));
  add_to_counter(heap, RootSlot::Processes, kProcessCount, 1);
  return true;
}

void remove_process(Heap& heap, Value process) {
  const Value table = heap.root(RootSlot::Processes);
  const Value place = heap.slot(process, ProcessSlot::Place);
  if (process_at(heap, place) != process) return;
  heap.set_slot(table, place.as_count(), heap.slot(table, kFirstFree));
  heap.set_slot(table, kFirstFree, place);
  add_to_counter(heap, RootSlot::Processes, kProcessCount, -1);
  if (process_count(heap) != 0) return;
  heap.set_root(RootSlot::Processes, kNil);
  heap.set_root(RootSlot::Timers, kNil);
}

Value process_at(const Heap& heap, Value place) {
  const Value process = heap.slot(heap.root(RootSlot::Processes), place.as_count());
  return is_process(heap, process) ? process : kFalse;
}

void for_each_process(const Heap& heap, FunctionRef<void(Value)> visit) {
  for (std::uint32_t place = kFirstPlace; place < heap.length(heap.root(RootSlot::Processes)); ++place) {
    if (const Value process = process_at(heap, Value::count(place)); process.is_true()) visit(process);
  }
}

std::uint32_t process_count(const Heap& heap) { return counter_in(heap, RootSlot::Processes, kProcessCount); }
std::uint32_t paused_count(const Heap& heap) { return counter_in(heap, RootSlot::Processes, kPausedCount); }

void set_paused(Heap& heap, Value process, bool paused) {
  if (has_flag(heap, process, kPausedProcess) == paused) return;
  change_flags(heap, process, kPausedProcess, paused ? std::uint32_t{kPausedProcess} : 0);
  add_to_counter(heap, RootSlot::Processes, kPausedCount, paused ? 1 : -1);
}

void enqueue(Heap& heap, Value process) {
  if (has_flag(heap, process, kQueuedProcess) || !is_process(heap, process)) return;
  const Value last = is_process(heap, heap.root(RootSlot::Ready)) ? heap.root(RootSlot::Ready) : process;
  change_flags(heap, process, 0, kQueuedProcess);
  heap.set_slot(process, ProcessSlot::Next, heap.slot(last, ProcessSlot::Next));
  heap.set_slot(last, ProcessSlot::Next, process);
  heap.set_root(RootSlot::Ready, process);
}

Value dequeue(Heap& heap) {
  const Value first = take_first(heap);
  skip_stale(heap);
  return first;
}

void skip_stale(Heap& heap) {
  while (heap.root(RootSlot::Ready) != kNil) {
    const std::uint32_t flags = flags_of(heap, heap.slot(heap.root(RootSlot::Ready), ProcessSlot::Next));
    if (Activity(flags & (kActivityBits | kPausedProcess)) == Activity::Ready) return;
    take_first(heap);
  }
}

void start_timer(Heap& heap, Value process) {
  add_to_counter(heap, RootSlot::Timers, kTimerCount, 1);
  const std::uint32_t count = counter_in(heap, RootSlot::Timers, kTimerCount);
  if (count != 0) settle_timer(heap, process, count);
}

void cancel_timer(Heap& heap, Value process) {
  const Value timers = heap.root(RootSlot::Timers);
  const std::uint32_t position = heap.slot(process, ProcessSlot::Timer).as_count();
  const std::uint32_t count = counter_in(heap, RootSlot::Timers, kTimerCount);
  if (position == 0 || position > count) return;
  const Value last = heap.slot(timers, count);
  heap.set_slot(timers, count, Value());
  heap.set_slot(timers, kTimerCount, Value::count(count - 1));
  heap.set_slot(process, ProcessSlot::Timer, Value());
  if (position != count) settle_timer(heap, last, position);
}

Value first_timer(const Heap& heap) {
  const Value first = heap.slot(heap.root(RootSlot::Timers), 1);
  return is_process(heap, first) && heap.slot(first, ProcessSlot::Timer) == Value::count(1) &&
                 counter_in(heap, RootSlot::Timers, kTimerCount) != 0
             ? first
             : kFalse;
}

}  // namespace cradle::vm
