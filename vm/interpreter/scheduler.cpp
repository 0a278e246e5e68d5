// Starting, running, parking and ending processes.
#include "vm/interpreter/scheduler.h"

#include <algorithm>
#include <utility>

#include "vm/image/lists.h"
#include "vm/interpreter/conditions.h"
#include "vm/interpreter/evaluation.h"
#include "vm/interpreter/interpreter.h"
#include "vm/interpreter/process_table.h"
#include "vm/modules/modules.h"
#include "vm/numbers/numbers.h"

namespace cradle::vm {

namespace {

constexpr std::uint32_t kSliceSteps = 20'000;    // How long a process runs while another is ready.
constexpr std::uint32_t kWillSteps = 1'000'000;  // How long an interrupt waits for wills to tell other nodes.
constexpr Microseconds kLongestWait = Microseconds{1} << 59;

}  // namespace

// Starting.

Value Scheduler::make_process() {
  const Value process = vm_.make_record(Kind::Process, static_cast<std::size_t>(ProcessSlot::Count));
  const Unique unique = next_unique(vm_);
  vm_.set_slot(process, ProcessSlot::Node, kFalse);
  vm_.set_slot(process, ProcessSlot::Stamp, unique.stamp);
  vm_.set_slot(process, ProcessSlot::Serial, unique.serial);
  vm_.set_slot(process, ProcessSlot::FirstMail, kNil);
  vm_.set_slot(process, ProcessSlot::Will, kFalse);
  return process;
}

void Scheduler::start(Value process, Value procedure, Value argument) {
  vm_.set_slot(process, ProcessSlot::Continuation, procedure);
  vm_.set_slot(process, ProcessSlot::Value, argument);
  set_activity(vm_, process, Activity::Ready);
  enqueue(vm_, process);
}

void Scheduler::lead(Value evaluation, Value procedure) {
  const Root kept(vm_, procedure);
  const Value shell = vm_.root(RootSlot::Shell);
  const bool is_free = is_process(vm_, shell) && activity_of(vm_, shell) == Activity::Absent;
  const Root process(vm_, is_free ? shell : make_process());
  if (!add_process(vm_, process)) return;
  vm_.set_slot(process, ProcessSlot::Evaluation, evaluation);
  vm_.set_slot(evaluation, EvaluationSlot::Leader, process);
  change_flags(vm_, process, 0, kLeadingProcess);
  start(process, procedure, kUnbound);
}

Value Scheduler::spawn(Value procedure, Value will) {
  const std::array kept{procedure, will};
  const RootedSpan roots(vm_, kept);
  provide_background(vm_);
  const Root process(vm_, make_process());
  if (!add_process(vm_, process)) return kFailed;
  vm_.set_slot(process, ProcessSlot::Evaluation, vm_.evaluation());
  vm_.set_slot(process, ProcessSlot::Will, will);
  change_flags(vm_, vm_.process(), 0, kParentProcess);
  start(process, procedure, vm_.is(procedure, Kind::Continuation) ? kUnspecified : kUnbound);
  return process;
}

// Turns.

void Scheduler::run(std::uint32_t budget, const FunctionRef<bool()>* goes_on) {
  budget = std::min<std::uint32_t>(budget, INT32_MAX);
  const auto is_alone = [this] { return vm_.root(RootSlot::Ready) == kNil && first_timer(vm_) == kFalse; };
  const auto renew = [&, whole = static_cast<std::int32_t>(budget)] { return is_alone() && (*goes_on)() ? whole : 0; };
  const FunctionRef<std::int32_t()> more_steps(renew);
  while (budget > 0) {
    wake_sleepers();
    if (vm_.root(RootSlot::Ready) == kNil) break;
    if (vm_.pay_owed_step()) break;  // The host has a turn between two of them.
    const Value process = dequeue(vm_);
    const auto steps = static_cast<std::int32_t>(is_alone() ? budget : std::min(budget, kSliceSteps));
    const std::optional<std::int32_t> left = run_slice(process, steps - 1, goes_on != nullptr ? &more_steps : nullptr);
    if (std::exchange(vm_.transient().returning, false) || !left) break;
    budget -= static_cast<std::uint32_t>(steps - std::clamp<std::int32_t>(*left, 0, steps - 1));
  }
  if (state_of(vm_) != State::Running) vm_.stack().release();
}

// Returns how many steps are left, or nothing if the slice took so long that the host should have its turn.
std::optional<std::int32_t> Scheduler::run_slice(Value process, std::int32_t steps,
                                                 const FunctionRef<std::int32_t()>* more_steps) {
  if (!is_process(vm_, process)) return steps;
  if (!is_unfinished(vm_, vm_.slot(process, ProcessSlot::Evaluation)))
    vm_.set_slot(process, ProcessSlot::Evaluation, vm_.root(RootSlot::Background));
  const Value continuation = vm_.slot(process, ProcessSlot::Continuation);
  const Value value = vm_.slot(process, ProcessSlot::Value);
  vm_.set_slot(process, ProcessSlot::Continuation, kFalse);
  vm_.set_slot(process, ProcessSlot::Value, kFalse);
  vm_.set_running(process, vm_.slot(process, ProcessSlot::Evaluation));

  Interpreter interpreter(vm_, steps, more_steps);
  const Interpreter::Stop stop = interpreter.run(continuation, value);
  if (stop == Interpreter::Stop::Yielded) put_aside(process, interpreter.continuation(), interpreter.result());
  vm_.stack().registers() = {};
  vm_.set_extent(kNil);
  if (stop == Interpreter::Stop::Returned) {
    settle(process, outcome_of(vm_, vm_.evaluation()).value_or(Outcome{}), interpreter.result());
  } else if (stop != Interpreter::Stop::Yielded) {
    end(process, {stop == Interpreter::Stop::Failed ? Ending::Failed : Ending::Interrupted}, interpreter.result());
  }
  vm_.set_running(kFalse, kFalse);
  return interpreter.overran() ? std::nullopt : std::optional(interpreter.steps_left());
}

void Scheduler::put_aside(Value process, Value continuation, Value value) {
  const Activity next = std::exchange(vm_.transient().parking, Activity::Ready);
  if (next == Activity::Absent) return start(process, value, kUnbound);
  if (next == Activity::Ready) return start(process, continuation, value);
  vm_.set_slot(process, ProcessSlot::Continuation, continuation);
  vm_.set_slot(process, ProcessSlot::Value, value);
  set_activity(vm_, process, next);
  if (wake_time_of(vm_, process) != 0) start_timer(vm_, process);
}

// Waiting.

void Scheduler::park(Activity activity) {
  vm_.transient().parking = activity;
  vm_.transient().yielding = true;
}

void Scheduler::restart() { park(Activity::Absent); }

void Scheduler::set_timer(Microseconds duration) {
  const Microseconds time = vm_.host().now() + std::clamp<Microseconds>(duration, 0, kLongestWait);
  set_wake_time(vm_, vm_.process(), std::max<Microseconds>(time, 1));
}

void Scheduler::sleep(Microseconds duration) {
  set_timer(duration);
  park(Activity::Sleeping);
}

void Scheduler::wake(Value process, Activity waiting) {
  if (activity_of(vm_, process) != waiting) return;
  cancel_timer(vm_, process);
  set_activity(vm_, process, Activity::Ready);
  if (!has_flag(vm_, process, kPausedProcess)) enqueue(vm_, process);
}

void Scheduler::wake_sleepers() {
  if (first_timer(vm_) == kFalse) return;
  const Microseconds now = vm_.host().now();
  for (Value first = first_timer(vm_); first.is_true() && wake_time_of(vm_, first) <= now; first = first_timer(vm_)) {
    const Activity activity = activity_of(vm_, first);
    wake(first, activity);
    if (activity == Activity::Sleeping) set_wake_time(vm_, first, 0);
  }
}

std::optional<Microseconds> to_duration(Vm& vm, Value seconds) {
  const double microseconds = has_type(vm, seconds, Type::Real) ? to_double(vm, seconds) * 1e6 : -1;
  if (!(microseconds >= 0)) fail_expected(vm, "a time that is not negative", seconds);
  return vm.failed() ? std::nullopt : std::optional(static_cast<Microseconds>(std::min(microseconds, 1e18)));
}

// Ending.

// The process has returned. `exit` takes the whole evaluation with it. A leader first lets those that it has just
// spawned run once, so that a user sees what they say at their start.
void Scheduler::settle(Value process, Outcome outcome, Value result) {
  if (outcome.ending == Ending::Exited) return end_all(vm_.evaluation(), outcome);
  if (!has_flag(vm_, process, kLeadingProcess) || !has_flag(vm_, process, kParentProcess))
    return end(process, outcome, result);
  change_flags(vm_, process, kParentProcess, 0);
  start(process, Value::builtin(Family::Primitive, kValuesPrimitive), result);
}

void Scheduler::end(Value process, Outcome outcome, Value result) {
  const std::array kept{process, result, vm_.process(), vm_.evaluation()};
  const RootedSpan roots(vm_, kept);
  const std::uint32_t flags = flags_of(vm_, process);
  cancel_timer(vm_, process);
  set_wake_time(vm_, process, 0);
  set_paused(vm_, process, false);
  change_flags(vm_, process, kActivityBits | kLeadingProcess | kParentProcess, 0);
  skip_stale(vm_);
  vm_.set_slot(process, ProcessSlot::Continuation, kFalse);
  vm_.set_slot(process, ProcessSlot::Value, kFalse);

  vm_.set_running(kFalse, vm_.slot(process, ProcessSlot::Evaluation));
  vm_.set_slot(process, ProcessSlot::Evaluation, kFalse);
  if ((flags & kLeadingProcess) != 0) {
    conclude_evaluation(vm_, outcome, result);
  } else if (outcome.ending == Ending::Failed) {
    report_failure(vm_, process, result);
  }
  vm_.set_running(kept[2], kept[3]);
  if (process == vm_.root(RootSlot::Shell)) return remove_process(vm_, process);

  change_flags(vm_, process, 0, kEndedProcess);
  vm_.set_slot(process, ProcessSlot::FirstMail, kNil);
  vm_.set_slot(process, ProcessSlot::LastMail, kFalse);
  vm_.set_slot(process, ProcessSlot::MailCount, Value());
  const Value will = vm_.slot(process, ProcessSlot::Will);
  if (!will.is_pair() || (flags & kEndedProcess) != 0) {
    vm_.set_slot(process, ProcessSlot::Will, kFalse);
    return remove_process(vm_, process);
  }
  const Value ending = Value::count(static_cast<std::uint32_t>(outcome.ending));
  const Value reason = outcome.ending == Ending::Failed ? raised_object(vm_, result) : result;
  const Value last_words = vm_.cons(ending, reason);
  start(process, vm_.car(will), vm_.drop_fault() == FaultKind::None ? last_words : kFalse);
}

void Scheduler::end_all(Value evaluation, Outcome outcome) {
  const Root kept(vm_, evaluation);
  const Root leader(vm_, leader_of(vm_, evaluation));
  if (vm_.root(RootSlot::Background) != kNil) {  // Else nothing was ever spawned.
    for_each_process(vm_, [&](Value process) {
      if (process != *leader && vm_.slot(process, ProcessSlot::Evaluation) == evaluation) kill(process);
    });
  }
  if (leader->is_true()) end(leader, outcome, kFalse);
}

void Scheduler::kill(Value process) {
  if (activity_of(vm_, process) != Activity::Absent) end(process, {Ending::Interrupted}, kFalse);
}

// Control from outside.

void Scheduler::pause() {
  const Microseconds now = vm_.host().now();
  for_each_process(vm_, [&](Value process) {
    if (has_flag(vm_, process, kPausedProcess)) return;
    set_paused(vm_, process, true);
    cancel_timer(vm_, process);
    if (const Microseconds time = wake_time_of(vm_, process); time != 0)
      set_wake_time(vm_, process, std::max<Microseconds>(time - now, 1));
  });
  skip_stale(vm_);
}

void Scheduler::resume() {
  const Microseconds now = vm_.host().now();
  for_each_process(vm_, [&](Value process) {
    if (!has_flag(vm_, process, kPausedProcess)) return;
    set_paused(vm_, process, false);
    const Microseconds left = wake_time_of(vm_, process);
    if (left != 0) set_wake_time(vm_, process, now + left);
    if (activity_of(vm_, process) == Activity::Ready) {
      enqueue(vm_, process);
    } else if (left != 0) {
      start_timer(vm_, process);
    }
  });
}

void Scheduler::interrupt(EvaluationId evaluation) {
  if (evaluation != EvaluationId::None) {
    const Value record = find_evaluation(vm_, evaluation);
    if (is_unfinished(vm_, record)) end_all(record, {Ending::Interrupted});
    return;
  }
  const auto kill_each = [this](Value process) { end(process, {Ending::Interrupted}, kFalse); };
  for_each_process(vm_, kill_each);
  run(kWillSteps);
  for_each_process(vm_, kill_each);
  for (const RootSlot slot : {RootSlot::Ready, RootSlot::Timers, RootSlot::Processes}) vm_.set_root(slot, kNil);
  change_flags(vm_, vm_.root(RootSlot::Shell), kQueuedProcess, 0);
}

void Scheduler::shift_clock(Microseconds difference) {
  for_each_process(vm_, [&](Value process) {
    const Microseconds time = wake_time_of(vm_, process);
    if (time != 0 && !has_flag(vm_, process, kPausedProcess))
      set_wake_time(vm_, process, std::max<Microseconds>(time + difference, 1));
  });
}

// Looking.

State state_of(const Heap& heap) {
  if (heap.root(RootSlot::Ready) != kNil) return State::Running;
  if (process_count(heap) > paused_count(heap)) return State::Waiting;
  return process_count(heap) != 0 ? State::Paused : State::Idle;
}

State state_of_process(const Heap& heap, Value process) {
  if (has_flag(heap, process, kPausedProcess)) return State::Paused;
  if (activity_of(heap, process) == Activity::Absent) return State::Idle;
  return activity_of(heap, process) == Activity::Ready ? State::Running : State::Waiting;
}

Value leader_of(const Heap& heap, Value evaluation) {
  const Value leader = heap.slot(evaluation, EvaluationSlot::Leader);
  return is_process(heap, leader) ? leader : kFalse;
}

std::optional<Microseconds> first_wake_time(const Heap& heap) {
  const Value first = first_timer(heap);
  return first.is_true() ? std::optional(wake_time_of(heap, first)) : std::nullopt;
}

}  // namespace cradle::vm
