// Conditions: the objects that errors raise, and the report of one that nothing caught.
#pragma once

#include <cstdint>

#include "vm/text/reader.h"
#include "vm/text/sink.h"
#include "vm/vm.h"

namespace cradle::vm {

enum class ConditionSlot : std::uint8_t {
  Kind = 0,  // A FaultKind.
  Message = 1,
  Irritants = 2,
  // A list of (code . offset), newest first, and () or #t at its end for whether that is all. It names code and not
  // frames, so that a condition keeps none of a computation's data alive.
  Backtrace = 3,
  Place = 4,  // For trouble in a source text, (name line . column); else #f.
};

// The condition for a fault in a call of `procedure`, or in an instruction if that is #f.
Value make_condition(Vm& vm, const Fault& fault, Value procedure);
Value make_condition(Vm& vm, FaultKind kind, Value message, Value irritants);
// Stands for another object that was raised and not caught.
Value make_uncaught(Vm& vm, Value object);
// What was raised, given the condition that a process failed with; #f if there was no memory for that.
Value raised_object(const Heap& heap, Value condition);

// Fails by raising `object`; kFailed stands for a full heap.
Value fail_with(Heap& heap, Value object);
// Gives the fault under way a place in a source text, if it has none.
void place_fault(Vm& vm, Value source_name, Position position);

// As "name at file:line:column", for the innermost of the program's own procedures that a continuation is in.
void put_place_in(Vm& vm, Value continuation, Sink& sink);

// One line for the message, then one for each caller.
void report(Vm& vm, Value condition, Sink& sink);

}  // namespace cradle::vm
