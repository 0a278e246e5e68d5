// Which windows are open, and how input reaches one.
#include "vm/screen/windows.h"

#include <algorithm>

#include "vm/image/lists.h"
#include "vm/interpreter/evaluation.h"
#include "vm/interpreter/scheduler.h"
#include "vm/screen/screen.h"
#include "vm/text/strings.h"

namespace cradle::vm::screen {
namespace {

constexpr std::uint32_t kKeptReceipts = 16;

Value make_input(Heap& heap, const Input& input) {
  const auto number = [](std::int32_t wide) {
    return Value::fixnum(std::clamp(wide, Value::kMinFixnum, Value::kMaxFixnum));
  };
  const Root kind(heap, heap.intern(kInputNames[static_cast<std::size_t>(input.kind)]));
  return heap.list({kind, number(input.first), number(input.second), make_string(heap, input.text)});
}

bool is_receipt(std::string_view text) {
  return text.size() <= kMaxReceiptBytes && std::ranges::all_of(text, [](char c) { return c > ' ' && c <= '~'; });
}

bool has_receipt(const Heap& heap, Value receipts, std::string_view wanted) {
  for (const Value receipt : Items(heap, receipts)) {
    if (heap.text(receipt) == wanted) return true;
  }
  return false;
}

Value with_receipt(Heap& heap, Value receipts, std::string_view receipt) {
  if (receipt.empty()) return receipts;
  ListBuilder newest(heap);
  newest.add(make_string(heap, receipt));
  Items older(heap, receipts);
  for (std::uint32_t count = 1; count < kKeptReceipts && older != Items::end(); ++count, ++older) newest.add(*older);
  return newest.finish();
}

}  // namespace

Value running_owner(const Vm& vm) {
  return has_flag(vm, vm.process(), kLeadingProcess) ? vm.evaluation() : vm.process();
}

bool is_listening(const Heap& heap, Value window) {
  const Value owner = heap.slot(window, WindowSlot::Owner);
  return is_unfinished(heap, owner) || !has_flag(heap, owner, kEndedProcess);
}

bool is_open(const Heap& heap, Value window) {
  return heap.slot(window, WindowSlot::Form) == kFalse || is_listening(heap, window);
}

Value open_windows(const Heap& heap) {
  Items windows(heap, heap.slot(screen_of(heap), ScreenSlot::Windows));
  while (windows != Items::end() && !is_open(heap, *windows)) ++windows;
  return windows.rest().is_pair() ? windows.rest() : kNil;
}

void raise_window(Vm& vm, Value window) {
  ListBuilder windows(vm);
  windows.add(window);
  for (const Value other : Items(vm, open_windows(vm))) {
    if (other != window && is_open(vm, other)) windows.add(other);
  }
  if (!vm.failed()) vm.set_slot(screen_of(vm), ScreenSlot::Windows, windows.finish());
}

bool is_in_use(const Heap& heap) {
  const Value window = heap.car(open_windows(heap));
  return is_listening(heap, window) || heap.is(heap.slot(window, WindowSlot::Canvas), Kind::Bytevector);
}

void set_inputs(Vm& vm, Value window, Value inputs) {
  if (vm.failed()) return;
  vm.set_slot(window, WindowSlot::Inputs, inputs);
  if (is_listening(vm, window)) Scheduler(vm).wake(vm.slot(window, WindowSlot::Waiter), Activity::Sleeping);
  vm.set_slot(window, WindowSlot::Waiter, kFalse);
}

void await_input(Vm& vm, Value window, Value seconds) {
  const std::optional<Microseconds> patience = seconds.is_true() ? to_duration(vm, seconds) : std::nullopt;
  if (vm.failed() || vm.slot(window, WindowSlot::Inputs).is_pair()) return;
  vm.set_slot(window, WindowSlot::Waiter, vm.process());
  set_wake_time(vm, vm.process(), 0);
  if (patience) Scheduler(vm).set_timer(*patience);
  Scheduler(vm).park(Activity::Sleeping);
}

Value take_input(Heap& heap, Value window) {
  heap.set_slot(window, WindowSlot::Waiter, kFalse);
  Value before = kFalse;
  Value last = kFalse;
  for (Items inputs(heap, heap.slot(window, WindowSlot::Inputs)); inputs != Items::end(); ++inputs) {
    before = last;
    last = inputs.rest();
  }
  if (!last.is_pair()) return kFalse;
  heap.set_cdr(before, kNil);
  if (!before.is_pair()) heap.set_slot(window, WindowSlot::Inputs, kNil);
  return heap.car(last);
}

Result<bool> give_input(Vm& vm, std::string_view receipt, std::span<const Input> inputs) {
  if (!is_receipt(receipt)) return Status(Problem::Refused, "a receipt has at most 64 visible characters of ASCII");
  const Value window = vm.car(open_windows(vm));
  const Value receipts = vm.slot(screen_of(vm), ScreenSlot::Receipts);
  const auto is_for_window = [&](const Input& input) {
    const Value number = vm.slot(window, WindowSlot::Number);
    return number.is_fixnum() && number.as_count() == input.window;
  };
  const auto count = static_cast<std::size_t>(std::ranges::count_if(inputs, is_for_window));
  if (count == 0 || !is_listening(vm, window) || has_receipt(vm, receipts, receipt)) return false;

  Root queue(vm, vm.slot(window, WindowSlot::Inputs));
  if (list_length(vm, queue).value_or(0) + count > kMaxQueuedInputs) {
    return Status(Problem::Refused, "the program is busy, and may be at most 1,000 inputs behind");
  }
  for (const Input& input : inputs) {
    if (is_for_window(input)) queue = vm.cons(make_input(vm, input), queue);
  }
  const Root new_receipts(vm, with_receipt(vm, receipts, receipt));
  set_inputs(vm, window, queue);
  if (vm.drop_fault() != FaultKind::None) return Status(Problem::NoMemory, "the input does not fit in the heap");
  vm.set_slot(screen_of(vm), ScreenSlot::Receipts, new_receipts);
  return true;
}

}  // namespace cradle::vm::screen
