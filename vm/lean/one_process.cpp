// Stands in for interpreter/scheduler.cpp, in an app that is its entry and nothing else. The root has the one process:
// Entry is what it calls next, or () once it has ended; It is the value for that; and the clock is when it wakes.
#include <algorithm>
#include <cmath>

#include "vm/interpreter/interpreter.h"
#include "vm/interpreter/scheduler.h"
#include "vm/numbers/floats.h"

namespace cradle::vm {

void Scheduler::run(std::uint32_t budget, const FunctionRef<bool()>* /*goes_on*/) {
  const Value next = vm_.root(RootSlot::Entry);
  if (next == kNil || vm_.host().now() < vm_.root_record().clock || vm_.pay_owed_step()) return;
  vm_.root_record().clock = 0;
  Interpreter interpreter(vm_, static_cast<std::int32_t>(budget));
  const Interpreter::Stop stop = interpreter.run(next, next.is(Tag::Code) ? kUnbound : vm_.root(RootSlot::It));
  vm_.set_root(RootSlot::Entry, stop == Interpreter::Stop::Yielded ? interpreter.continuation() : kNil);
  vm_.set_root(RootSlot::It, interpreter.result());
  if (stop == Interpreter::Stop::Failed) vm_.host().finished(EvaluationId::None, {Ending::Failed});
}

void Scheduler::sleep(Microseconds duration) {
  vm_.root_record().clock = vm_.host().now() + duration;
  vm_.transient().yielding = true;
}

void Scheduler::shift_clock(Microseconds /*difference*/) {}

// With no arithmetic on floats. The top 33 bits of one are more than a crystal can tell apart.
std::optional<Microseconds> to_duration(Vm& vm, Value seconds) {
  constexpr std::uint64_t kMillion = 1'000'000;
  constexpr int kDroppedBits = 20;
  if (seconds.is_fixnum() && seconds.as_fixnum() >= 0) return seconds.as_count() * kMillion;
  if (!seconds.is_float() || std::signbit(vm.float_value(seconds))) {
    fail_expected(vm, "a time that is not negative", seconds);
    return std::nullopt;
  }
  const auto [significand, exponent] = floats::decompose(vm.float_value(seconds));
  return (significand >> kDroppedBits) * kMillion >> std::clamp<std::int32_t>(-exponent - kDroppedBits, 0, 63);
}

State state_of(const Heap& heap) {
  if (heap.root(RootSlot::Entry) == kNil) return State::Idle;
  return heap.root_record().clock != 0 ? State::Waiting : State::Running;
}

std::optional<Microseconds> first_wake_time(const Heap& heap) {
  return state_of(heap) == State::Waiting ? std::optional(heap.root_record().clock) : std::nullopt;
}

}  // namespace cradle::vm
