// Foreign values: things outside the image that a module stands behind, such as open files.
//
// The record holds the type's id and the pickled state. The Native lies in a table beside the image and is made again
// at the first use after a load. So a value that cannot be revived here blocks neither a save nor a load: using it is
// an error, and it works again wherever unpickle does.
#pragma once

#include <optional>

#include "vm/module.h"

namespace cradle::vm {

// A value that has no Native yet, or never will.
Value make_foreign(Vm& vm, BuiltinId type, Value state);
// Takes over `native`, and finalises it if the value cannot be made.
Value make_foreign(Vm& vm, BuiltinId type, Value state, Native native);

bool is_foreign(const Heap& heap, Value value, BuiltinId type);
const ForeignType* foreign_type_of(const Vm& vm, Value value);  // Null if this machine lacks its module.
Value foreign_state(const Heap& heap, Value value);
void set_foreign_state(Heap& heap, Value value, Value state);

// The value's Native, unpickled if need be; nothing after a fault.
std::optional<Native> native_of(Vm& vm, Value value);
// Parts the value from its Native, if it has one, and leaves that to the caller.
std::optional<Native> take_native(Vm& vm, Value value);

// For the machine itself.
void pickle_natives(Vm& vm);
void mark_natives(Vm& vm, FunctionRef<void(Value)> keep);
void finalise_dead_natives(Vm& vm);
void finalise_all_natives(Vm& vm);

}  // namespace cradle::vm
