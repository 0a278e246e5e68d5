// How values that have no written form name themselves.
#pragma once

#include "vm/text/sink.h"
#include "vm/vm.h"

namespace cradle::vm {

// Prints a procedure, record, condition, foreign value or the like, as #<procedure map>.
void put_opaque(Vm& vm, Value value, Sink& sink);

// Whether it is a primitive for the Scheme library only.
bool is_private_primitive(const Vm& vm, Value procedure);

// Prints just the name of a procedure, or "anonymous".
void put_procedure_name(Vm& vm, Value procedure, Sink& sink);

// Prints how a procedure is called, as (string-ref string index).
void put_usage(Vm& vm, Value procedure, Sink& sink);

}  // namespace cradle::vm
