// The instruction set: one table, from which the enumeration, dispatch, verifier and disassembler all derive.
//
// It is LispMe's SECD machine laid flat. The depth of S is known wherever code is compiled, so an instruction names
// the slots of the frame that it pops from and pushes to, and E's innermost rib is the first slots of the same frame.
//
// An instruction is a byte, its number, and then its operands, one for each letter of its row:
//
//   d  1 byte   slot to write             j  2 bytes  offset of the instruction to jump to
//   s  1 byte   slot to read              e  2 bytes  position among the closure's variables
//   i  1 byte   signed integer            l  2 bytes  bit n: slot n is read again after this call
//   k  1 byte   number of a constant      v  4 bytes  value
//   b  1 byte   first free slot           g  4 bytes  global cell
//   n  1 byte   argument count            c  2 bytes  count of the two-byte captures that follow
//
// A call has its arguments in slots b+2 onwards, and its result comes back in slot b.
//
// Numbers are part of the image format: one is never reused, and what it means never changes.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "vm/image/value.h"

// clang-format off

// X(number, name, operands)
#define CRADLE_MACHINE_INSTRUCTIONS(X) \
  X(0,  RTN,    "s")     /* Returns s. */ \
  X(1,  LD,     "ds")    \
  X(2,  LDC,    "dv")    \
  X(3,  LDI,    "di")    \
  X(4,  LDK,    "dk")    /* #f, #t, () and their kin. */ \
  X(5,  LDG,    "dg")    \
  X(6,  STG,    "sg")    \
  X(7,  DEF,    "sg")    /* As STG, but the cell may be unbound, and the stack of sources takes note. */ \
  X(8,  LDE,    "de")    \
  X(9,  STE,    "sse")   /* Stores the second s in the closure s: how letrec ties its knot. */ \
  X(10, LDP,    "d")     /* The running procedure. */ \
  X(11, LDFC,   "dvc")   /* A closure of code v. A capture is a slot, or 256 and a position in the running closure. */ \
  X(12, BOX,    "ds")    /* An assigned variable lives in a cell of its own. */ \
  X(13, LDB,    "ds")    \
  X(14, STB,    "ss")    /* Stores the second s in the box. */ \
  X(15, SEL,    "sj")    /* Jumps if s is false. */ \
  X(16, SELT,   "sj")    /* Jumps if s is true. */ \
  X(17, CASE,   "svj")   /* Jumps if s is v. */ \
  X(18, JMP,    "j")     \
  X(19, LOOP,   "bj")    /* The only jump backwards. It counts as a step. */ \
  X(20, APC,    "bnsl")  \
  X(21, APG,    "bngl")  \
  X(22, APK,    "bnvl")  \
  X(23, APS,    "bnl")   /* Calls the running procedure, which takes exactly n arguments. */ \
  X(24, TAPC,   "bns")   \
  X(25, TAPG,   "bng")   \
  X(26, TAPK,   "bnv")   \
  X(27, TAPY,   "ss")    /* Applies s to a list, as a tail call. */ \
  X(28, LDCT,   "d")     /* The continuation of the running procedure. */

// X(number, name, operands, module, slot): `d` gets the result of that primitive on the other operands. The
// interpreter does the common case itself, and otherwise makes the call.
#define CRADLE_INLINE_INSTRUCTIONS(X) \
  X(29, CONS,   "dss",   2, 0)  \
  X(30, CAR,    "ds",    2, 1)  \
  X(31, CDR,    "ds",    2, 2)  \
  X(32, SETCAR, "dss",   2, 3)  \
  X(33, SETCDR, "dss",   2, 4)  \
  X(34, CAAR,   "ds",    2, 7)  \
  X(35, CADR,   "ds",    2, 8)  \
  X(36, CDAR,   "ds",    2, 9)  \
  X(37, CDDR,   "ds",    2, 10) \
  X(38, ADDI,   "dsi",   3, 0)  \
  X(39, ADD,    "dss",   3, 0)  \
  X(40, SUBI,   "dsi",   3, 1)  \
  X(41, SUB,    "dss",   3, 1)  \
  X(42, MUL,    "dss",   3, 2)  \
  X(43, DIV,    "dss",   3, 3)  \
  X(44, QUO,    "dss",   3, 10) \
  X(45, REM,    "dss",   3, 11) \
  X(46, MOD,    "dss",   3, 12) \
  X(47, AND,    "dss",   10, 0) \
  X(48, IOR,    "dss",   10, 1) \
  X(49, XOR,    "dss",   10, 2) \
  X(50, ASH,    "dss",   10, 3) \
  X(51, VREFI,  "dsi",   4, 0)  \
  X(52, VREF,   "dss",   4, 0)  \
  X(53, VSET,   "dsss",  4, 1)  \
  X(54, VLEN,   "ds",    4, 2)  \
  X(55, BREF,   "dss",   4, 3)  \
  X(56, BSET,   "dsss",  4, 4)  \
  X(57, SREF,   "dss",   5, 0)  \
  X(58, SLEN,   "ds",    5, 1)  \
  X(59, CHINT,  "ds",    5, 3)  \
  X(60, FREF,   "dssi",  0, 3)  \
  X(61, FSET,   "dssis", 0, 4)

// Inline instructions whose result is a boolean. Each has its fused forms with SEL, SELT, and NOT then SEL, at three
// numbers from the last column on.
#define CRADLE_TEST_INSTRUCTIONS(X) \
  X(62, EQC,    "dsv",   0, 0,  83)  \
  X(63, EQ,     "dss",   0, 0,  86)  \
  X(64, EQV,    "dss",   0, 1,  89)  \
  X(65, NOT,    "ds",    0, 2,  92)  \
  X(66, INSTP,  "dss",   0, 5,  95)  \
  X(67, PAIRP,  "ds",    2, 5,  98)  \
  X(68, NULLP,  "ds",    2, 6,  101) \
  X(69, NUMEQI, "dsi",   3, 4,  104) \
  X(70, NUMEQ,  "dss",   3, 4,  107) \
  X(71, LTI,    "dsi",   3, 5,  110) \
  X(72, LT,     "dss",   3, 5,  113) \
  X(73, GTI,    "dsi",   3, 6,  116) \
  X(74, GT,     "dss",   3, 6,  119) \
  X(75, LEI,    "dsi",   3, 7,  122) \
  X(76, LE,     "dss",   3, 7,  125) \
  X(77, GEI,    "dsi",   3, 8,  128) \
  X(78, GE,     "dss",   3, 8,  131) \
  X(79, ZEROP,  "ds",    3, 9,  134) \
  X(80, VECP,   "ds",    4, 6,  137) \
  X(81, CHEQ,   "dss",   5, 2,  140) \
  X(82, SYMP,   "ds",    5, 4,  143)

// X(number, first, second): does both for the price of one dispatch. Fusing changes only the number of the first
// instruction, so the second is still there to jump to, and the fused one may always be run as its first half.
// These are the pairs that ran most often, and in most programs, of the R7RS benchmarks.
#define CRADLE_FUSED_PAIRS(X) \
  X(146, LD, LD)        X(147, LD, APG)       X(148, LD, TAPG)      X(149, LD, APC) \
  X(150, LD, TAPC)      X(151, LD, APS)       X(152, LD, LOOP)      X(153, LD, LDE) \
  X(154, LD, CAR)       X(155, LD, CDR)       X(156, LD, LDFC)      X(157, LDE, LDE) \
  X(158, LDE, LD)       X(159, LDE, LDB)      X(160, LDE, STB)      X(161, LDE, APC) \
  X(162, LDE, TAPC)     X(163, LDE, APG)      X(164, LDE, TAPG)     X(165, LDE, CAR) \
  X(166, LDE, VREF)     X(167, LDK, RTN)      X(168, LDK, CONS)     X(169, LDI, RTN) \
  X(170, LDC, MUL)      X(171, LDG, VREF)     X(172, LDFC, APG)     X(173, LDFC, TAPG) \
  X(174, CAR, CAR)      X(175, CAR, CDR)      X(176, CAR, LD)       X(177, CAR, CONS) \
  X(178, CAR, APG)      X(179, CAR, APC)      X(180, CDR, CAR)      X(181, CDR, CDR) \
  X(182, CDR, LD)       X(183, CDR, LOOP)     X(184, CDR, APG)      X(185, CDR, TAPG) \
  X(186, CDR, APS)      X(187, CDR, RTN)      X(188, CONS, RTN)     X(189, CONS, LOOP) \
  X(190, CONS, TAPG)    X(191, ADDI, LOOP)    X(192, ADDI, RTN)     X(193, ADDI, VREF) \
  X(194, SUBI, LOOP)    X(195, SUBI, APG)     X(196, SUBI, TAPG)    X(197, SUBI, LD) \
  X(198, ADD, RTN)      X(199, ADD, VREF)     X(200, MUL, ADD)      X(201, MUL, SUB) \
  X(202, MUL, MUL)      X(203, VREF, VREF)    X(204, VREF, VSET)    X(205, VREF, RTN) \
  X(206, VREFI, RTN)    X(207, VSET, ADDI)    X(208, FREF, RTN)

// clang-format on

namespace cradle::vm {

enum class Opcode : std::uint8_t {
#define CRADLE_NAME(number, name, ...) name = (number),
#define CRADLE_FUSED_TEST_NAMES(number, name, operands, module, slot, fused) \
  name##_SEL = (fused), name##_SELT, name##_NOT_SEL,
#define CRADLE_FUSED_PAIR_NAME(number, first, second) first##_##second = (number),
  CRADLE_MACHINE_INSTRUCTIONS(CRADLE_NAME) CRADLE_INLINE_INSTRUCTIONS(CRADLE_NAME) CRADLE_TEST_INSTRUCTIONS(CRADLE_NAME)
      CRADLE_TEST_INSTRUCTIONS(CRADLE_FUSED_TEST_NAMES) CRADLE_FUSED_PAIRS(CRADLE_FUSED_PAIR_NAME)
#undef CRADLE_NAME
#undef CRADLE_FUSED_TEST_NAMES
#undef CRADLE_FUSED_PAIR_NAME
};

constexpr std::uint8_t number_of(Opcode opcode) { return static_cast<std::uint8_t>(opcode); }

constexpr std::uint32_t operand_size(char letter) {
  if (letter == 'v' || letter == 'g') return 4;
  return letter == 'j' || letter == 'e' || letter == 'l' || letter == 'c' ? 2 : 1;
}

// A plain instruction.
class Instruction {
 public:
  consteval Instruction(std::string_view letters, std::uint8_t module = kNoModule, std::uint8_t slot = 0)
      : module_(module & 15U), slot_(slot & 15U) {
    std::uint32_t bytes = 1;
    for (char* next = operands; const char letter : letters) {
      *next++ = letter;
      if (letter == 'v' || letter == 'g') value_at = bytes & 15;
      bytes += operand_size(letter);
    }
    size = bytes & 15;
  }

  constexpr bool is_inline() const { return module_ != kNoModule; }
  constexpr BuiltinId primitive() const { return {module_, slot_}; }  // Of one that is inline.
  // Whether it has a g operand. Only operands of one byte come before one.
  constexpr bool names_global() const { return value_at != 0 && operands[value_at - 1] == 'g'; }

  char operands[6] = {};
  std::uint8_t size : 4 = 0;      // In bytes, less any captures.
  std::uint8_t value_at : 4 = 0;  // The offset of its v or g operand, or 0.

 private:
  static constexpr std::uint8_t kNoModule = 15;

  std::uint8_t module_ : 4;
  std::uint8_t slot_ : 4;
};

// With the type deduced in the declaration itself, GCC 12 would put these two tables in RAM.
inline constexpr auto kInstructions = std::array{
#define CRADLE_MACHINE_ROW(number, name, operands) Instruction(operands),
#define CRADLE_INLINE_ROW(number, name, operands, module, slot, ...) Instruction(operands, module, slot),
    CRADLE_MACHINE_INSTRUCTIONS(CRADLE_MACHINE_ROW) CRADLE_INLINE_INSTRUCTIONS(CRADLE_INLINE_ROW)
        CRADLE_TEST_INSTRUCTIONS(CRADLE_INLINE_ROW)
#undef CRADLE_MACHINE_ROW
#undef CRADLE_INLINE_ROW
};

// The plain instructions that a number stands for. A NOT in second place has a SEL after it.
struct Fusion {
  static constexpr Opcode kNothing{UINT8_MAX};

  Opcode first;
  Opcode second = kNothing;

  constexpr std::uint32_t count() const { return second == kNothing ? 1 : 2 + (second == Opcode::NOT ? 1 : 0); }
  constexpr Opcode part(std::uint32_t position) const {
    if (position == 0) return first;
    return position == 1 ? second : Opcode::SEL;
  }
};

inline constexpr auto kFusions = std::array{
#define CRADLE_PLAIN_ROW(number, name, ...) Fusion{Opcode::name},
#define CRADLE_FUSED_TEST_ROWS(number, name, ...) \
  Fusion{Opcode::name, Opcode::SEL}, Fusion{Opcode::name, Opcode::SELT}, Fusion{Opcode::name, Opcode::NOT},
#define CRADLE_FUSED_PAIR_ROW(number, first, second) Fusion{Opcode::first, Opcode::second},
    CRADLE_MACHINE_INSTRUCTIONS(CRADLE_PLAIN_ROW) CRADLE_INLINE_INSTRUCTIONS(CRADLE_PLAIN_ROW)
        CRADLE_TEST_INSTRUCTIONS(CRADLE_PLAIN_ROW) CRADLE_TEST_INSTRUCTIONS(CRADLE_FUSED_TEST_ROWS)
            CRADLE_FUSED_PAIRS(CRADLE_FUSED_PAIR_ROW)
#undef CRADLE_PLAIN_ROW
#undef CRADLE_FUSED_TEST_ROWS
#undef CRADLE_FUSED_PAIR_ROW
};

inline constexpr std::size_t kFirstFusedPair = number_of(Opcode::LD_LD);
inline constexpr std::size_t kOpcodeCount = kFusions.size();

constexpr Opcode plain_of(std::uint8_t number) { return kFusions[number].first; }
constexpr const Instruction& instruction_of(Opcode plain) { return kInstructions[number_of(plain)]; }

constexpr bool is_test(Opcode plain) { return plain >= Opcode::EQC && plain <= Opcode::SYMP; }
// The first of a test's three fused forms.
constexpr std::uint32_t with_sel(Opcode test) {
  return number_of(Opcode::EQC_SEL) + 3U * (number_of(test) - std::uint32_t{number_of(Opcode::EQC)});
}

// Whether control never reaches the next instruction from this one.
constexpr bool ends_block(Opcode plain) {
  return plain == Opcode::RTN || plain == Opcode::JMP || plain == Opcode::LOOP ||
         (plain >= Opcode::TAPC && plain <= Opcode::TAPY);
}

}  // namespace cradle::vm
