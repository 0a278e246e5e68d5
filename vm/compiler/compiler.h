// The compiler's doors. Compiling one form is one step of the machine, and gives a procedure of no arguments.
#pragma once

#include "vm/vm.h"

namespace cradle::vm {

Value compile(Vm& vm, Value form, Value top);

// Reads the next form from a port and compiles it, with its positions; #f at the end. With `whole`, all that is left
// makes one form, whose definitions see each other.
Value compile_next(Vm& vm, Value port, Value source_name, Value top, bool whole = false);

// Before the first form of a source in memory. Where it defines a variable with the name of one of the library's
// macros, such as `time`, the name means that variable from the start.
void look_ahead(Vm& vm, Value port);

// The procedure for a node that the expander has made at top level.
Value generate_thunk(Expander& expander, Value node);

}  // namespace cradle::vm
