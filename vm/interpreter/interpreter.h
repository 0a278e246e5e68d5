// Runs one process for a while.
//
// The work is split in two. dispatch() is the threaded loop: it does the common case of every instruction, and calls
// nothing, so its registers stay in registers. Whatever may allocate, fail or leave the stack makes it return, and the
// rest of this class does that one instruction in full generality. Neither half recurses.
#pragma once

#include <cstdint>

#include "vm/code/code.h"
#include "vm/vm.h"

namespace cradle::vm {

class Interpreter {
 public:
  enum class Stop : std::uint8_t {
    Yielded,      // result() is what to return to continuation().
    Returned,     // result() is the value.
    Failed,       // result() is a condition, or kFailed if there was no memory for one.
    Interrupted,  // By the host.
  };

  // When its steps are spent it asks `more_steps`, if given, and yields only if that has none.
  Interpreter(Vm& vm, std::int32_t steps, const FunctionRef<std::int32_t()>* more_steps = nullptr)
      : vm_(vm),
        stack_(vm.stack()),
        registers_(vm.stack().registers()),
        steps_(steps),
        more_steps_(more_steps),
        result_(vm, kUnspecified) {}

  // Applies a procedure to one argument, or to none if that is kUnbound, on an empty stack. A continuation goes on in
  // its own dynamic extent.
  Stop run(Value procedure, Value argument);

  Value result() const { return result_; }
  Value continuation() const { return registers_.below; }
  std::int32_t steps_left() const { return steps_; }
  bool overran() const { return overran_; }  // Whether the clock ended the slice.

 private:
  // What to do with the top frame.
  enum class Next : std::uint8_t { Execute, Apply, Return, Raise, Yield, Finish, Fail, Interrupt };

  Value* frame() const { return stack_.words() + registers_.frame; }
  std::uint32_t argument_count() const { return registers_.top - registers_.frame; }

  // dispatch.cpp
  const std::uint8_t* dispatch(const void* const* table);

  // interpreter.cpp
  Next begin(Value procedure, Value argument);
  Next execute();
  Next step(Opcode opcode, const std::uint8_t* at);
  Next call(Link link, Value procedure, std::uint32_t count);
  Next tail_call(std::uint32_t base, Value procedure, std::uint32_t count);
  Next call_inline(Opcode opcode, const std::uint8_t* at);
  Next spread(Value procedure, Value list);
  Next allocate(Opcode opcode, const std::uint8_t* at);
  Value make_closure(std::uint32_t capture_count);
  Next link_or_fail(Value cell);
  Next fail_here();
  Next out_of_steps();
  Next pause_at(std::uint32_t slots, std::uint32_t offset);

  Next apply();
  Next enter(Value procedure);
  Next call_primitive(Value procedure);
  Next throw_to(Value continuation);
  Next call_library(const char* name, Value first);
  Next fail_arity();
  Next return_result();
  Next fail_to_yield();
  Next raise();
  void check_host();
  Value gather(std::uint32_t first);

  Vm& vm_;
  Stack& stack_;
  Stack::Registers& registers_;
  const void* const* labels_ = nullptr;  // The entry points of dispatch(), by opcode, and then the one for rebinding.
  std::uint32_t offset_ = 0;             // Of the next instruction, in the top frame's code.
  std::int32_t steps_;
  const FunctionRef<std::int32_t()>* more_steps_;
  Microseconds deadline_ = 0;
  std::uint8_t empty_returns_ = 0;  // Each time that this wraps, the slice ends.
  bool overran_ = false;
  bool has_borrowed_steps_ = false;
  Root result_;
};

// Calls a procedure from inside one step, as the compiler calls a macro. Nothing is saved meanwhile, so it runs under
// Limits::macro_budget. If it raises an error that it does not handle, that becomes the fault.
Value call_nested(Vm& vm, Value procedure, Value argument);

}  // namespace cradle::vm
