// Prints code as text, from the table of instructions.
#pragma once

#include <string_view>

#include "vm/code/instructions.h"
#include "vm/text/sink.h"
#include "vm/vm.h"

namespace cradle::vm {

std::string_view name_of(Opcode plain);

// Prints a code record, and then those of the lambdas inside it. The caller keeps it alive.
void disassemble(Vm& vm, Value code, Sink& sink);

}  // namespace cradle::vm
