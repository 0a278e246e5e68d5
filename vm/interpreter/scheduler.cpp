// The lists of processes, a turn of one, and the end of an evaluation.
#include "vm/interpreter/scheduler.h"

#include <algorithm>
#include <utility>

#include "vm/compiler/globals.h"
#include "vm/compiler/sources.h"
#include "vm/image/lists.h"
#include "vm/interpreter/conditions.h"
#include "vm/interpreter/evaluation.h"
#include "vm/interpreter/interpreter.h"
#include "vm/text/printer.h"

namespace cradle::vm {

namespace {

constexpr std::uint32_t kSliceSteps = 20'000;  // How long a process runs while another is ready.
constexpr Microseconds kLatestWake = (Microseconds{1} << 60) - 1;

Microseconds wake_time_of(const Heap& heap, Value process) {
  const auto half = [&](ProcessSlot slot) {
    return Microseconds{heap.slot(process, slot).as_count() & Value::kMaxFixnum};
  };
  return half(ProcessSlot::WakeHigh) << 30 | half(ProcessSlot::WakeLow);
}

bool works_for(const Heap& heap, Value process, EvaluationId evaluation) {
  return evaluation == EvaluationId::None || id_of(heap, heap.slot(process, ProcessSlot::Evaluation)) == evaluation;
}

// Writes for the running evaluation.
class ChannelSink final : public Sink {
 public:
  ChannelSink(Vm& vm, Channel channel) : vm_(vm), channel_(channel) {}
  void put(std::string_view text) override { vm_.write(channel_, text); }

 private:
  Vm& vm_;
  Channel channel_;
};

}  // namespace

// The lists. Ready is a ring, known by its last ticket.

void Scheduler::make_ready(Value ticket) {
  const Value last = vm_.root(RootSlot::Ready);
  set_wake_time(vm_.car(ticket), 0);
  vm_.set_cdr(ticket, last.is_pair() ? vm_.cdr(last) : ticket);
  vm_.set_cdr(last, ticket);
  vm_.set_root(RootSlot::Ready, ticket);
}

Value Scheduler::take_ready() {
  const Value last = vm_.root(RootSlot::Ready);
  const Value first = vm_.cdr(last);
  vm_.set_cdr(last, vm_.cdr(first));
  if (first == last || !first.is_pair()) vm_.set_root(RootSlot::Ready, kNil);
  vm_.set_cdr(first, kNil);
  return first;
}

void Scheduler::put_to_sleep(Value ticket) {
  const Microseconds time = wake_time_of(vm_, vm_.car(ticket));
  Value before = kFalse;
  Items sleepers(vm_, vm_.root(RootSlot::Sleeping));
  for (; sleepers != Items::end() && wake_time_of(vm_, *sleepers) <= time; ++sleepers) before = sleepers.rest();
  vm_.set_cdr(ticket, sleepers.rest());
  vm_.set_cdr(before, ticket);
  if (before == kFalse) vm_.set_root(RootSlot::Sleeping, ticket);
}

void Scheduler::wake_sleepers() {
  const auto first = first_wake_time(vm_);
  if (!first) return;
  const Microseconds now = vm_.host().now();
  std::uint32_t due = 0;
  for (Items sleepers(vm_, vm_.root(RootSlot::Sleeping));
       sleepers != Items::end() && wake_time_of(vm_, *sleepers) <= now; ++sleepers)
    ++due;
  for (; due > 0; --due) {
    const Value ticket = vm_.root(RootSlot::Sleeping);
    vm_.set_root(RootSlot::Sleeping, vm_.cdr(ticket));
    make_ready(ticket);
  }
}

// Empties a list, and hands over its tickets in order.
void Scheduler::drain(RootSlot list, FunctionRef<void(Value)> visit) {
  Root rest(vm_, vm_.root(list));
  vm_.set_root(list, kNil);
  if (list == RootSlot::Ready) {
    const Value last = rest;
    rest = vm_.cdr(last);
    vm_.set_cdr(last, kNil);
  }
  for (std::uint32_t left = list_length(vm_, rest).value_or(0); left > 0; --left) {
    const Root ticket(vm_, rest);
    rest = vm_.cdr(ticket);
    visit(ticket);
  }
}

void Scheduler::set_wake_time(Value process, Microseconds time) {
  if (!vm_.is(process, Kind::Process) || wake_time_of(vm_, process) == time) return;
  time = std::clamp<Microseconds>(time, 0, kLatestWake);
  vm_.set_slot(process, ProcessSlot::WakeLow, Value::count(static_cast<std::uint32_t>(time & Value::kMaxFixnum)));
  vm_.set_slot(process, ProcessSlot::WakeHigh, Value::count(static_cast<std::uint32_t>(time >> 30)));
}

// Turns.

void Scheduler::spawn(Value evaluation, Value procedure, Value argument) {
  const Value ticket =
      vm_.cons(vm_.make_tuple(Kind::Process, {evaluation, procedure, argument, Value(), Value()}), kNil);
  if (!vm_.failed()) make_ready(ticket);
}

void Scheduler::run(std::uint32_t budget) {
  budget = std::min<std::uint32_t>(budget, INT32_MAX);
  while (budget > 0) {
    wake_sleepers();
    if (!vm_.root(RootSlot::Ready).is_pair()) break;
    const Root ticket(vm_, take_ready());
    const bool is_alone = !vm_.root(RootSlot::Ready).is_pair() && !vm_.root(RootSlot::Sleeping).is_pair();
    const auto steps = static_cast<std::int32_t>(is_alone ? budget : std::min(budget, kSliceSteps));
    const std::optional<std::int32_t> left = run_slice(ticket, steps - 1);
    if (std::exchange(vm_.transient().returning, false) || !left) break;
    budget -= static_cast<std::uint32_t>(steps - std::max(*left, std::int32_t{0}));
  }
  if (state_of(vm_) != State::Running) vm_.stack().release();
}

// Returns how many steps are left, or nothing if the slice took so long that the host should have its turn.
std::optional<std::int32_t> Scheduler::run_slice(Value ticket, std::int32_t steps) {
  const Value process = vm_.car(ticket);
  if (!vm_.is(process, Kind::Process)) return steps;
  const Value evaluation = vm_.slot(process, ProcessSlot::Evaluation);
  const Value continuation = vm_.slot(process, ProcessSlot::Continuation);
  const Value value = vm_.slot(process, ProcessSlot::Value);
  vm_.set_slot(process, ProcessSlot::Continuation, kFalse);
  vm_.set_slot(process, ProcessSlot::Value, kFalse);
  vm_.set_running(process, evaluation);

  Interpreter interpreter(vm_, steps);
  const Interpreter::Stop stop = interpreter.run(continuation, value);
  if (stop == Interpreter::Stop::Yielded) {
    vm_.set_slot(process, ProcessSlot::Continuation, interpreter.continuation());
    vm_.set_slot(process, ProcessSlot::Value, interpreter.result());
  }
  vm_.stack().registers() = {};
  vm_.set_extent(kNil);

  if (stop == Interpreter::Stop::Returned) {
    finish(evaluation, outcome_of(vm_, evaluation).value_or(Outcome{}), interpreter.result());
  } else if (stop != Interpreter::Stop::Yielded) {
    finish(evaluation, {stop == Interpreter::Stop::Failed ? Ending::Failed : Ending::Interrupted},
           interpreter.result());
  } else if (wake_time_of(vm_, process) != 0) {
    put_to_sleep(ticket);
  } else {
    make_ready(ticket);
  }
  vm_.set_running(kFalse, kFalse);
  return interpreter.overran() ? std::nullopt : std::optional(interpreter.steps_left());
}

void Scheduler::sleep(Microseconds duration) {
  set_wake_time(vm_.process(),
                std::max<Microseconds>(vm_.host().now() + std::clamp<Microseconds>(duration, 0, kLatestWake), 1));
  vm_.transient().yielding = true;
}

// The end of an evaluation.

void Scheduler::print_value(Value value) {
  ChannelSink sink(vm_, Channel::Value);
  if (!vm_.is(value, Kind::Values)) {
    if (value != kUnspecified) print(vm_, value, PrintStyle::Write, sink);
    return;
  }
  for (std::uint32_t each = 0; each < vm_.length(value); ++each) {
    if (each != 0) sink.put("\n");
    print(vm_, vm_.slot(value, each), PrintStyle::Write, sink);
  }
}

void Scheduler::finish(Value evaluation, Outcome outcome, Value result) {
  if (!is_evaluation(vm_, evaluation)) return;
  vm_.set_running(kFalse, evaluation);
  if (outcome.ending == Ending::Returned && purpose_of(vm_, evaluation) == Purpose::Evaluate) {
    print_value(result);
    remember_as_it(vm_, result);
    if (vm_.failed()) outcome = {vm_.take_fault().kind == FaultKind::Stop ? Ending::Interrupted : Ending::Failed};
    result = kFailed;
  }
  if (outcome.ending == Ending::Failed) {
    ChannelSink sink(vm_, Channel::Error);
    report(vm_, result, sink);
  }
  close_source(vm_, evaluation, outcome.ending == Ending::Returned || outcome.ending == Ending::Exited);
  vm_.take_fault();  // The evaluation has ended all the same.

  for (const EvaluationSlot slot : {EvaluationSlot::Input, EvaluationSlot::Attachments})
    vm_.set_slot(evaluation, slot, kFalse);
  set_outcome(vm_, evaluation, outcome);
  vm_.set_root(RootSlot::Evaluations, remove_in_place(vm_, vm_.root(RootSlot::Evaluations), evaluation));
  vm_.set_root(RootSlot::Output, evaluation);
  vm_.set_running(kFalse, kFalse);
  vm_.host().finished(id_of(vm_, evaluation), outcome);
}

// Control from outside.

void Scheduler::pause() {
  const Microseconds now = vm_.host().now();
  const auto park = [&](Value ticket) {
    const Value process = vm_.car(ticket);
    set_wake_time(process, wake_time_of(vm_, process) == 0 ? 0 : wake_time_of(vm_, process) - now);
    vm_.set_cdr(ticket, vm_.root(RootSlot::Paused));
    vm_.set_root(RootSlot::Paused, ticket);
  };
  drain(RootSlot::Ready, park);
  drain(RootSlot::Sleeping, park);
}

void Scheduler::resume() {
  const Microseconds now = vm_.host().now();
  vm_.set_root(RootSlot::Paused, reverse_in_place(vm_, vm_.root(RootSlot::Paused)));
  drain(RootSlot::Paused, [&](Value ticket) {
    const Microseconds left = wake_time_of(vm_, vm_.car(ticket));
    if (left == 0) return make_ready(ticket);
    set_wake_time(vm_.car(ticket), now + left);
    put_to_sleep(ticket);
  });
}

void Scheduler::interrupt(EvaluationId evaluation) {
  const auto sift = [&](RootSlot list, FunctionRef<void(Value)> put_back) {
    drain(list, [&](Value ticket) {
      const Value process = vm_.car(ticket);
      if (!works_for(vm_, process, evaluation)) return put_back(ticket);
      finish(vm_.slot(process, ProcessSlot::Evaluation), {Ending::Interrupted}, kFalse);
    });
  };
  sift(RootSlot::Ready, [this](Value ticket) { make_ready(ticket); });
  for (const RootSlot list : {RootSlot::Sleeping, RootSlot::Paused}) {
    sift(list, [&](Value ticket) {
      vm_.set_cdr(ticket, vm_.root(list));
      vm_.set_root(list, ticket);
    });
    vm_.set_root(list, reverse_in_place(vm_, vm_.root(list)));
  }
}

void Scheduler::shift_clock(Microseconds difference) {
  for (const Value process : Items(vm_, vm_.root(RootSlot::Sleeping))) {
    set_wake_time(process, std::max<Microseconds>(wake_time_of(vm_, process) + difference, 1));
  }
}

void for_each_process(const Heap& heap, FunctionRef<void(Value, State)> visit) {
  const Value last = heap.root(RootSlot::Ready);
  for (Items ready(heap, heap.cdr(last)); ready != Items::end(); ++ready) {
    visit(*ready, State::Running);
    if (ready.rest() == last) break;
  }
  for (const Value process : Items(heap, heap.root(RootSlot::Sleeping))) visit(process, State::Waiting);
  for (const Value process : Items(heap, heap.root(RootSlot::Paused))) visit(process, State::Paused);
}

State state_of(const Heap& heap, EvaluationId evaluation) {
  if (evaluation == EvaluationId::None) {
    if (heap.root(RootSlot::Ready).is_pair()) return State::Running;
    if (heap.root(RootSlot::Sleeping).is_pair()) return State::Waiting;
    return heap.root(RootSlot::Paused).is_pair() ? State::Paused : State::Idle;
  }
  State found = State::Idle;
  for_each_process(heap, [&](Value process, State state) {
    if (found == State::Idle && works_for(heap, process, evaluation)) found = state;
  });
  return found;
}

std::optional<Microseconds> first_wake_time(const Heap& heap) {
  const Value first = heap.root(RootSlot::Sleeping);
  return first.is_pair() ? std::optional(wake_time_of(heap, heap.car(first))) : std::nullopt;
}

}  // namespace cradle::vm
