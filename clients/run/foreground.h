// The loop that runs a machine while its user waits, for `cradle run` and for apps.
#pragma once

#include <cstdint>
#include <span>

#include "clients/run/user_host.h"
#include "vm/machine.h"

namespace cradle::clients {

struct HeapChoice {
  std::uint64_t bytes = 0;
  bool real_time = false;
};

vm::Limits foreground_limits(HeapChoice heap);

// Something that looks after the machine between its slices, such as the keeper of an app's state.
class Attendant {
 public:
  virtual ~Attendant() = default;

  // After each slice, and several times a second while the program waits. It may use the machine, and throw a Failure.
  virtual void attend() = 0;
  // If it can bring the program news from outside: a descriptor that is readable until attend() has taken them.
  virtual int news() const { return -1; }
};

// Runs the machine until that evaluation has ended or one has called `exit`, and writes all that is buffered.
// With EvaluationId::None it runs until no process has anything more to do.
// Throws a Failure after Ctrl-C, if the output cannot be written, or if the program could only wait for ever.
vm::Outcome run_to_end(vm::Machine& machine, UserHost& user, vm::EvaluationId evaluation,
                       std::span<Attendant* const> attendants = {});

}  // namespace cradle::clients
