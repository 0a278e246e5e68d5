// Green processes, and their turns.
//
// A process that is not running is a continuation and the value to return to it, so it is ordinary data in the image.
// It is on exactly one list: ready, sleeping or paused. One pair, its ticket, carries it from list to list, so nothing
// here allocates and a full heap cannot lose a process.
#pragma once

#include <cstdint>
#include <optional>

#include "vm/vm.h"

namespace cradle::vm {

enum class State : std::uint8_t {
  Idle = 0,     // No process is left.
  Running = 1,  // One can run now.
  Waiting = 2,  // None can run now, and one sleeps.
  Paused = 3,   // All are paused.
};

enum class ProcessSlot : std::uint8_t {
  Evaluation = 0,
  Continuation = 1,  // At first, the procedure to call.
  Value = 2,
  // When it wakes, in microseconds, as two fixnums of 30 bits: by the host's clock while it sleeps, and from the moment
  // that it is resumed while it is paused. Zero if it has no need to wait.
  WakeLow = 3,
  WakeHigh = 4,
};

class Scheduler {
 public:
  explicit Scheduler(Vm& vm) : vm_(vm) {}

  // Makes a ready process that will call `procedure` as Interpreter::run does.
  void spawn(Value evaluation, Value procedure, Value argument);
  void run(std::uint32_t budget);
  // Parks the running process when the current primitive returns.
  void sleep(Microseconds duration);

  void pause();
  void resume();
  // Ends the processes of an evaluation, or of all if that is EvaluationId::None.
  void interrupt(EvaluationId evaluation);
  // Moves every sleeper's time, for another clock.
  void shift_clock(Microseconds difference);

 private:
  std::optional<std::int32_t> run_slice(Value ticket, std::int32_t steps);
  void finish(Value evaluation, Outcome outcome, Value result);
  void print_value(Value value);

  void make_ready(Value ticket);
  Value take_ready();
  void put_to_sleep(Value ticket);
  void wake_sleepers();
  void drain(RootSlot list, FunctionRef<void(Value ticket)> visit);
  void set_wake_time(Value process, Microseconds time);

  Vm& vm_;
};

// Of the whole image, or of one evaluation.
State state_of(const Heap& heap, EvaluationId evaluation = EvaluationId::None);
std::optional<Microseconds> first_wake_time(const Heap& heap);
// Visits the processes that are not running.
void for_each_process(const Heap& heap, FunctionRef<void(Value process, State state)> visit);

}  // namespace cradle::vm
