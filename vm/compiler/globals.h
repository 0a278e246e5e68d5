// Top levels and their variables. There are three sorts of top level: the session's, the Scheme library's, and that of
// each define-library. Each sees the builtins behind its own bindings.
//
// A global variable is a cell that code names directly. Its car is the value, or a macro, and its cdr says whose it is:
// just the name for the session, else (name . top level). A name is bound to a cell or, by an import that renames a
// builtin, to an alias. A builtin gets a cell in the session only when a program needs it as a variable.
#pragma once

#include <cstdint>

#include "vm/compiler/builtins.h"
#include "vm/text/sink.h"
#include "vm/vm.h"

namespace cradle::vm {

inline constexpr Constant kSessionTop = constant(Value::count(0));
inline constexpr Constant kLibraryTop = constant(Value::count(1));

// Any other top level is a Kind::Environment.
enum class EnvironmentSlot : std::uint8_t {
  Bindings = 0,  // See bindings.h. It is #f in the environment that stands for the session.
  Prefixes = 1,  // Atoms that may stand before the name of a builtin.
  Name = 2,      // Of its library, or #f.
  Exports = 3,   // A list of (name outside . name inside).
  Stamp = 4,     // The files that it was made from, each as (name . hash), after a #f until its body has run.
  Opened = 5,    // The number of the evaluation that last compiled it.
  Count = 6,
};

Value make_environment(Heap& heap, Value name);

Value binding_at(const Heap& heap, Value top, Value atom);  // #f if there is none.
// In the session, the stack of sources takes note.
void bind_at(Vm& vm, Value top, Value atom, Value binding);
Builtin builtin_at(const Vm& vm, Value top, Value atom);
void add_prefix(Heap& heap, Value top, Value prefix);

Value name_of_global(const Heap& heap, Value cell);
// A variable that was deserialised belongs to no top level, and has here (its node . the hash of its library).
Value top_of_global(const Heap& heap, Value cell);
// Makes the cell for a name that has none. It is unbound unless the name is a builtin's.
Value cell_to_use(Vm& vm, Value top, Value atom);
// The cell that a definition fills. From here on the name is a variable, whatever it was.
Value cell_to_define(Vm& vm, Value top, Value atom);
// Announces code that will assign the session's variable.
void note_assignment(Vm& vm, Value cell);
// Gives an unbound variable the value of the builtin of its name, if there is one.
bool fill_from_builtin(Vm& vm, Value cell);

// In the lispme dialect, keeps the value of an evaluation as `it`.
void remember_as_it(Vm& vm, Value value);

void for_each_global_name(const Vm& vm, FunctionRef<void(std::string_view)> visit);
// Prints " (did you mean ...?)" if a name that the session knows is near this one.
void suggest_name(Vm& vm, Value atom, Sink& sink);
bool describe_global(Vm& vm, Value atom, Sink& sink);

}  // namespace cradle::vm
