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
#include <string>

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
  // A Byte or a Half is in R2 at the start. A step with a label moves R3 on, and is the last of its opcode.
  std::string work = {};
  Operand kind = Operand::None;
  std::string operand = {};   // For the assembler.
  std::string shortcut = {};  // The same work for just this operand, if an opcode may stand for that.

  auto operator<=>(const Step&) const = default;
};

}  // namespace cradle::condenser
