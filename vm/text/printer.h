// Prints any value, however deep or circular, without the C++ stack.
#pragma once

#include <cstdint>

#include "vm/text/sink.h"
#include "vm/vm.h"

namespace cradle::vm {

enum class PrintStyle : std::uint8_t {
  Display,      // Strings and characters as they are; labels for cycles.
  Write,        // As the reader takes it back; labels for cycles.
  WriteShared,  // Labels for all that is shared.
  WriteSimple,  // No labels.
};

// Stops with "..." after about `most_bytes`. The caller keeps the value alive.
void print(Vm& vm, Value value, PrintStyle style, Sink& sink, std::uint32_t most_bytes = UINT32_MAX);

// Whether the value contains itself, or a part that does. The caller keeps it alive.
bool is_circular(Vm& vm, Value value);

}  // namespace cradle::vm
