// The tree that the expander makes and the generator reads. It lies in the heap, so compiling needs no other memory.
//
// A node is a Tuple that starts with its kind, and any other value is a constant. Every construct that can be long is
// a chain through its Rest, the part in tail position, which both passes follow by looping. So only nesting costs C++
// stack.
#pragma once

#include <cstdint>
#include <initializer_list>

#include "vm/vm.h"

namespace cradle::vm {

enum class NodeKind : std::uint8_t {
  Constant,
  Variable,  // Name, Flags, Uses, FirstUse, Home. Each use of a variable is this same node.
  Global,    // Target, a cell.
  Assign,    // Target, a variable or a cell; Value.
  Define,    // Target, a cell; Value.
  Then,      // Value for its effect, then Rest.
  Or,        // Value, else Rest.
  If,        // Value, Consequent, and Rest for the alternative.
  Case,      // Value; Clauses, a list of (constants . node); and Rest for else.
  Bind,      // Bound gets Value for Rest.
  Fix,       // Value, a list of (variable . lambda) that see each other, for Rest.
  Loop,      // Parameters get Arguments for Rest, in which a call of the loop's variable is a jump. Head is its offset.
  Lambda,    // Parameters, Rest, LambdaFlags, LambdaName, SourceName.
  Call,      // Operator, Arguments.
  Inline,    // Operator, an Opcode; Arguments.
};

enum class Part : std::uint8_t {
  Kind = 0,
  Place = 1,  // A packed position, or #f.
  Rest = 2,
  Target = 2,
  Operator = 2,
  Value = 3,
  Arguments = 3,
  LambdaFlags = 3,
  Consequent = 4,
  Clauses = 4,
  Bound = 4,
  Parameters = 4,
  LambdaName = 5,
  Head = 5,
  SourceName = 6,

  // Of a variable.
  Name = 1,
  Flags = 2,
  Uses = 3,
  FirstUse = 4,  // When the expander first met it, by its count of uses.
  Home = 5,      // Its loop; or, from the generator, its frame and slot, or a list of its constant value.
};

enum Flag : std::uint32_t {
  // Of a variable.
  kBoxed = 1,    // It is assigned, or may be used before it has a value.
  kHoisted = 2,  // Its box is made at the start of its body.
  kPending = 4,  // The generator has yet to make its closure.
  // Of a lambda.
  kHasRest = 1,
  kSealed = 2,
};

// A call takes at most this many arguments, a Fix or a Loop binds at most this many variables, and at most this many
// are bound on the way from a Loop to a jump back to it. The generator counts on it to keep a frame within its size.
inline constexpr std::uint32_t kMostAtOnce = 32;

NodeKind kind_of(const Heap& heap, Value node);
bool has_flag(const Heap& heap, Value node, Flag flag);
void set_flag(Heap& heap, Value node, Flag flag, bool on = true);
Value make_variable(Heap& heap, Value name);

// A new node, kept alive while its parts are made.
class Node {
 public:
  Node(Heap& heap, NodeKind kind, Value place);

  void set(Part part, Value value) { heap_.set_slot(node_, part, value); }
  operator Value() const { return node_; }

 private:
  Heap& heap_;
  Root node_;
};

// Builds a chain of nodes from its front, and keeps it alive meanwhile.
class Chain {
 public:
  explicit Chain(Heap& heap) : heap_(heap), first_(heap) {}

  // Adds a link whose Rest is still to come, and returns it for its other parts to be set.
  Value add(NodeKind kind, Value place, Value value);
  void bind(Value variable, Value value);
  Value finish(Value rest);

 private:
  Heap& heap_;
  Root first_;
  Value last_ = kFalse;
};

// The node that calls `lambda` with the arguments of `call`, where `variable` names the lambda. It is a Loop, with no
// closure and no frame of its own, if the lambda's only other uses are its own tail calls; else a Fix.
Value make_recursion(Vm& vm, Value variable, Value lambda, Value call);

}  // namespace cradle::vm
