// The back of the compiler: from a Lambda of the tree to a code record.
//
// Slots are handed out as a stack: `top` is always the first that is free. A lambda's captured variables are found as
// its code is made, so its closure holds just those that it uses. An expression that would outgrow its frame or its
// code becomes the body of a procedure of its own.
#pragma once

#include <cstdint>
#include <optional>

#include "vm/compiler/emitter.h"
#include "vm/compiler/tree.h"

namespace cradle::vm {

class Generator {
 public:
  // `self` is the variable that is known to hold this lambda's closure, or #f. `frames` numbers the lambdas of a tree.
  Generator(Vm& vm, Value lambda, Value self, std::uint32_t& frames);

  Value generate();
  Value captured() const { return captured_; }  // Its variables from outside, the last of the closure's first.

 private:
  // Where the value of an expression goes.
  struct alignas(std::uint32_t) Target {
    enum Kind : std::uint8_t { Nowhere, Slot, Caller };

    Kind kind;
    std::uint8_t slot = 0;  // Only the last instruction on each path writes it, so it may be in use until then.
    bool in_loop = false;   // Whether a jump back to a loop may stand here.
  };

  static Target slot(std::uint32_t number) { return {Target::Slot, static_cast<std::uint8_t>(number)}; }
  Value get(Value node, Part part) const { return vm_.slot(node, part); }
  NodeKind kind(Value node) const { return kind_of(vm_, node); }

  // generator.cpp
  void generate(Value node, Target target, std::uint32_t top);
  void generate_chain(Value node, Target target, std::uint32_t top, Label& end);
  void generate_or(Value node, Target target, std::uint32_t top, Label& end);
  void generate_case(Value node, Target target, std::uint32_t top, Label& end);
  void generate_value(Value node, Target target, std::uint32_t top);
  void generate_store(Value node, std::uint32_t top);
  void generate_inline(Value node, Opcode opcode, std::uint32_t result, std::uint32_t top);
  void generate_call(Value procedure, Value arguments, Value place, Target target, std::uint32_t top);
  void generate_split(Value node, Target target, std::uint32_t top);
  void deliver(std::uint32_t from, Target target);
  void branch(Value node, bool jump_if, Label& label, std::uint32_t top);
  bool branch_on_test(Value node, bool jump_if, Label& label, std::uint32_t top);
  std::uint32_t operand(Value node, std::uint32_t& top);

  // variables.cpp
  void load_constant(Value constant, std::uint32_t to);
  void load_variable(Value variable, std::uint32_t to, std::uint32_t top);
  std::uint32_t fetch(Value variable, std::uint32_t spare);
  std::optional<std::uint32_t> slot_of(Value variable) const;
  std::uint32_t capture(Value variable);
  void settle(Value variable, std::uint32_t number);
  std::uint32_t receive(Value parameters, std::uint32_t first);
  std::uint32_t bind(Value variable, Value node, std::uint32_t top);
  std::uint32_t bind_procedures(Value bindings, std::uint32_t top);
  Value compile(Value lambda, Value self, Root& captured);
  void make_closure(Value code, Value captured, std::uint32_t to, std::uint32_t top);

  // loops.cpp
  std::uint32_t enter_loop(Value loop, std::uint32_t top);
  bool jump_back(Value call, Target target, std::uint32_t top);
  bool reads(Value node, Value variable);
  bool can_wait(Value argument, Value parameter, Value later);

  Vm& vm_;
  Value lambda_;
  Value self_;
  std::uint32_t& frames_;
  std::uint32_t frame_;
  Root captured_;
  std::uint32_t capture_count_ = 0;
  Emitter out_;
};

}  // namespace cradle::vm
