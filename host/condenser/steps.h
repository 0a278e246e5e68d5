// The machine that condensed code runs on: a stack of four words, which are also the arguments and results of a call.
//
//   R0 R1 R9 R10   the stack, from its top. What lies below a statement's operands is of no account
//   R2             scratch
//   R3             the address of the next byte; during a call, R8 has it
//   R4 to R8, LR   variables: see homes.h
//   R11            the table of opcodes
//   IP             the function that an indirect call is about to call
//
// When optimising for size, GCC leaves R8 to R11 alone. So native code neither needs them kept nor changes them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/condenser/tree.h"

namespace cradle::condenser {

// What follows an opcode.
enum class Operand : std::uint8_t {
  None,
  Byte,
  Half,
  Near,   // A byte: how far a label lies from it, plus kNearBack - 1.
  Far,    // A signed half: how far a label lies from its end.
  Label,  // Nothing: the step only names its place.
  Case,   // As Far, with no opcode.
};

inline constexpr int kNearBack = 64;

constexpr int bytes_of(Operand kind) {
  if (kind == Operand::None || kind == Operand::Label) return 0;
  return kind == Operand::Byte || kind == Operand::Near ? 1 : 2;
}

// The smallest thing that the machine does. An opcode stands for one or more.
struct Step {
  // Thumb instructions, with "; " between them. Among them, "push" moves R2 onto the stack and "pop" takes it off.
  // Two with a "|" between them must stay together.
  // A Byte or a Half is in R2 at the start. A step with a label moves R3 on, and is the last of its opcode.
  std::string work = {};
  Operand kind = Operand::None;
  std::string operand = {};   // For the assembler.
  std::string shortcut = {};  // The same work for just this operand, if an opcode may stand for that.

  auto operator<=>(const Step&) const = default;
};

// The whole repertoire. An offset is in bytes.
namespace step {

inline constexpr int kMostByte = UINT8_MAX;

Step enter(int local_bytes);
Step leave(int local_bytes, int moved_bytes);
Step make_room(int moved_bytes);  // Before entering.

// These push.
std::vector<Step> number(std::uint32_t value);
Step constant_address(const std::string& symbol);  // In the first 32 KiB.
Step function_address(const std::string& label);   // Of a native entry.
Step any_address(const std::string& symbol);       // Each takes an opcode of its own.
Step frame_address(int offset);                    // Of a word.
Step get(std::string_view reg);
Step get(int offset);

// These leave the top where it is.
Step set(std::string_view reg);
Step set(int offset);
Step store(int bytes, int offset);  // Of the second, through the top.

Step drop();
Step swap();
Step load(int bytes, int offset);
Step add(int small_amount);
Step operate(Op op);
Step copy(int words);  // From the top to the second.

Step label(const std::string& name);
Step jump(const std::string& label);
Step branch(Op comparison, const std::string& label);  // Drops the right operand only.
std::vector<Step> choose(const std::vector<std::string>& labels);
// What does the same as a jump or a branch, over any distance. Its far jump gets the label.
std::vector<Step> lengthen(const Step& near, const std::string& new_label);

// The function at `label`, which may also be at a place in .Lcallees.
struct Callee {
  std::string label;
  std::string native_name;  // Empty if it is condensed.
  std::optional<int> place;
};
inline constexpr int kMostListedCallees = 2 * (kMostByte + 1);

Step call(const Callee& callee, std::size_t arguments);
Step call_for_four_results(const std::string& native_name);
Step aim();  // Takes the function for the next step from the top.
Step call_aimed();

// For a Half that names a function.
std::string distance_to(const std::string& label);

}  // namespace step

}  // namespace cradle::condenser
