// Keeps inlining honest. CAR means "call what `car` is now", so once a program assigns `car`, code that was compiled
// before must notice. The image lists such variables, and the machine then dispatches through a table of its own, in
// which just the instructions concerned take a detour to look. Programs that rebind nothing pay nothing.
#pragma once

#include <array>

#include "vm/code/code.h"
#include "vm/vm.h"

namespace cradle::vm {

// Lies in Region::Scratch while RootSlot::Rebound is not empty.
struct Diversion {
  std::array<const void*, kOpcodeCount> table;
  std::array<Value, kInstructions.size()> cells;  // The global behind each instruction, or #f.
};

// Notes that a program defines or assigns the variable `cell`, whose name is that of a builtin. `builtin` is the
// primitive, or #f. The note also keeps the cell alive, which nothing else may do.
void note_rebound(Heap& heap, Value builtin, Value cell);
bool is_rebound(const Heap& heap, Value cell);

// Brings the Diversion up to date, given the plain `labels` and then that of the detour. False after a fault.
bool divert(Vm& vm, const void* const* labels);

// What this instruction of `code` must call instead of its own primitive, or kUnbound.
CRADLE_SHARED inline Value rebinding_of(Vm& vm, Opcode plain, Code code) {
  if (vm.transient().diverted == kNil || code.is_sealed()) return kUnbound;
  const Value cell = vm.region<Diversion>(Region::Scratch)->cells[number_of(plain)];
  if (!cell.is_pair() || vm.car(cell) == Value::builtin(Family::Primitive, instruction_of(plain).primitive()))
    return kUnbound;
  return vm.car(cell);
}

}  // namespace cradle::vm
