// Any value as bytes, and back. docs/serial-format.md has every byte, and docs/processes.md what is copied and shared.
//
// Both directions take time in proportion to the value, and no C++ stack in proportion to its depth.
#pragma once

#include <cstdint>

#include "vm/vm.h"

namespace cradle::vm {

enum class Detail : std::uint8_t {
  Full,
  Lean,  // For a board: no debug information and no backtraces.
};

Value serialize(Vm& vm, Value value, Detail detail = Detail::Full);
// The bytevector is untrusted. If it names a primitive that this machine lacks, that is the irritant of the fault.
Value deserialize(Vm& vm, Value bytes);

}  // namespace cradle::vm
