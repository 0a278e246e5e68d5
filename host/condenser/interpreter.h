// The interpreter of condensed code, which is made anew for each firmware's opcodes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <ostream>
#include <vector>

#include "host/condenser/steps.h"

namespace cradle::condenser {

// The first so many opcodes take a byte. This byte itself leads to as many more, and one.
inline constexpr std::size_t kShortOpcodes = 255;
inline constexpr std::size_t kMostOpcodes = kShortOpcodes + 256;

std::vector<std::uint8_t> encode_opcode(std::size_t number);

// The operands of its steps follow it in their order. Those that it fixes are part of their work.
using Opcode = std::vector<Step>;

// About what it adds to the interpreter.
std::size_t cost_of(const Opcode& opcode);

// It must lie in the first 32 KiB of flash. It defines these, for Thumb code:
//   .Lenter         Starts the condensed function at IP. R9 has its third argument
//   .Lnext          Goes on at R3
//   .Lcall          Calls the function 2 * R2 bytes from .Lcode, which is condensed if it lies from condensed_code on
//   .Lcall_listed   Does that with entry R2 of .Lcallees
//   .Lcall_ip       Calls the native function at IP
void write_interpreter(const std::vector<Opcode>& opcodes, std::ostream& assembly);

}  // namespace cradle::condenser
