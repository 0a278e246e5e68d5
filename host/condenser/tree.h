// A function as a list of statements, each a tree. All values are words of 32 bits.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

namespace cradle::condenser {

// Thrown for a function that has to stay as it is.
struct Unsupported : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The order matters: operators are told apart by ranges, and a comparison stands beside its opposite.
enum class Op : std::uint8_t {
  // clang-format off
  Anything, Number, Symbol, Variable,
  Frame,  // The address so many bytes from where the stack pointer was at the call.
  Negate, Not, ExtendByte, ExtendHalf,
  Subtract, ShiftLeft, ShiftRight, ShiftSigned, Rotate,
  Add, Multiply, And, Or, Xor,
  Equal, NotEqual, Below, NotBelow, Above, NotAbove, Less, NotLess, Greater, NotGreater,
  Load,   // Of `number` bytes, from an address.
  Call,   // Of the function `name`; with no name, of its last operand.
  // These are only ever the root of a statement.
  Store,  // Of `number` bytes: an address and a value.
  Copy,   // Of `number` words, the lowest first: to an address, from an address.
  Enter, Return, Label, Jump, Branch, Switch,
  Halt,   // Follows a call that does not return.
  // clang-format on
};

using Variable = std::int32_t;

struct Tree {
  Op op = Op::Anything;
  std::vector<Tree> operands = {};
  std::int32_t number = 0;
  std::string name = {};

  bool operator==(const Tree&) const = default;
  bool is_number(std::int32_t value) const { return op == Op::Number && number == value; }
  bool has(Op wanted) const;
};

inline Tree number(std::int32_t value) { return {Op::Number, {}, value}; }
inline Tree variable(Variable which) { return {Op::Variable, {}, which}; }

// Calls `visit` with each part of a tree, the operands first.
template <typename SomeTree, typename Visit>
void for_each_part(SomeTree& tree, const Visit& visit) {
  for (auto& operand : tree.operands) for_each_part(operand, visit);
  visit(tree);
}

constexpr bool is_comparison(Op op) { return op >= Op::Equal && op <= Op::NotGreater; }
constexpr bool can_swap(Op op) { return op >= Op::Add && op <= Op::NotGreater; }
Op opposite(Op comparison);
// The operator that gives the same when the two operands change places.
Op swapped(Op op);

// The same value, with constants folded and on the right.
Tree simplify(Tree tree);

using Values = std::map<Variable, Tree>;
// Simplified, with these in place of the variables. The values may read variables that have values too.
Tree substitute(Tree tree, const Values& values);

// An address as a base and the constant that is added to it. The base of a place in the frame is Frame 0.
struct Address {
  Tree base;
  std::int32_t offset = 0;
};
Address split_address(const Tree& address);

struct Statement {
  Tree tree;
  std::vector<Variable> results = {};    // Only Enter and a Call can have several.
  std::vector<std::string> labels = {};  // Its own, or those to which it can go.

  bool goes_on() const;
};

inline constexpr int kSavedBytes = 24;  // Condensed code saves R8, R4 to R7, and the return address.

// From the top, the frame has: arguments that came on the stack, those that the function moves there from registers,
// the registers that it saves, and its locals.
struct Procedure {
  std::vector<Statement> statements;
  Variable variables = 0;  // How many there are.
  int argument_bytes = 0;  // With the moved ones.
  int moved_bytes = 0;
  int old_frame_bytes = 0;  // As GCC had it: from the moved arguments down.
  int local_bytes = 0;
  std::vector<int> words;  // The offsets from the stack pointer of the words that variables may live in.

  // From the stack pointer, in condensed code.
  int offset_of(const Tree& frame) const;

  // For each statement, those that can run next.
  std::vector<std::vector<std::size_t>> successors() const;
};

using Procedures = std::map<std::string, Procedure>;  // By name.

}  // namespace cradle::condenser
