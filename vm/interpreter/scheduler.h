// The life of a process: its start, its turns, its waits and its end.
//
// Each evaluation has a process that leads it. If the image has a shell and that is free, the shell leads, so that a
// pid and a mailbox can last from one evaluation to the next.
#pragma once

#include <cstdint>
#include <optional>

#include "vm/interpreter/process.h"
#include "vm/vm.h"

namespace cradle::vm {

enum class State : std::uint8_t {
  Idle = 0,     // No process is left.
  Running = 1,  // One can run now.
  Waiting = 2,  // None can run now, and one sleeps or waits for mail.
  Paused = 3,   // All are paused.
};

class Scheduler {
 public:
  explicit Scheduler(Vm& vm) : vm_(vm) {}

  // Both make a process ready to call `procedure` with no arguments, or to go on with it if it is a continuation.
  void lead(Value evaluation, Value procedure);
  Value spawn(Value procedure, Value will);
  void run(std::uint32_t budget, const FunctionRef<bool()>* goes_on = nullptr);  // As Machine::run.

  // These act on the running process when the current primitive returns.
  void park(Activity activity);  // Until wake(), or its wake time.
  void sleep(Microseconds duration);
  void restart();  // With the primitive's result as its procedure, and nothing of its past.
  void set_timer(Microseconds duration);

  // Makes the process ready, if that is what it is doing.
  void wake(Value process, Activity waiting);
  void kill(Value process);  // Not the running one.

  void pause();
  void resume();
  // Ends an unfinished evaluation with the processes that it has spawned, or everything if that is EvaluationId::None.
  void interrupt(EvaluationId evaluation);
  // Moves every wake time, for another clock.
  void shift_clock(Microseconds difference);

 private:
  Value make_process();
  void start(Value process, Value procedure, Value argument);
  std::optional<std::int32_t> run_slice(Value process, std::int32_t steps,
                                        const FunctionRef<std::int32_t()>* more_steps);
  void put_aside(Value process, Value continuation, Value value);
  void settle(Value process, Outcome outcome, Value result);
  void end(Value process, Outcome outcome, Value result);
  void end_all(Value evaluation, Outcome outcome);
  void wake_sleepers();

  Vm& vm_;
};

// Nothing, after a fault, unless `seconds` is a real number that is not negative.
std::optional<Microseconds> to_duration(Vm& vm, Value seconds);

State state_of(const Heap& heap);
State state_of_process(const Heap& heap, Value process);
Value leader_of(const Heap& heap, Value evaluation);  // #f if it has ended.
std::optional<Microseconds> first_wake_time(const Heap& heap);

}  // namespace cradle::vm
