// LispMe's stack of loaded sources. Each loaded file, and each evaluation that defines something, has a frame there,
// which lists what it changed together with what was there before. Exchanging the two undoes the frame, and exchanging
// them again redoes it. The stack is also what keeps the session's definitions alive.
#pragma once

#include <cstdint>

#include "vm/vm.h"

namespace cradle::vm {

// The slots of a frame's Tuple.
enum class SourceSlot : std::uint8_t {
  Name = 0,
  Title = 1,  // A bytevector for a file, perhaps empty; #f for what was typed in.
  // A vector of places, the oldest first, each followed by what was there. A place is a variable's cell, or an atom for
  // the binding of a name. Unlike a list, it can lie in a board's flash.
  Entries = 2,
  Used = 3,  // How many of its slots are. The others are 0.
};

// Before an evaluation's first form, and after its last. A file that fails leaves the stack as it found it.
void open_source(Vm& vm, Value evaluation);
void close_source(Vm& vm, Value evaluation, bool succeeded);

// These act for the running evaluation.
void define_global(Vm& vm, Value cell, Value value);
void note_binding(Vm& vm, Value atom);  // Before the name is bound anew.

Status pop_source(Vm& vm);
void for_each_definition(const Heap& heap, Value frame, FunctionRef<void(Value atom)> visit);

}  // namespace cradle::vm
