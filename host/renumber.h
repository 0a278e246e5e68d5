// Whole-image work that needs more memory than the image itself, and so is done on a host. Both functions visit what
// the root reaches, in an order that follows its structure and not its numbering.
#pragma once

#include <cstdint>
#include <span>

#include "vm/machine.h"

namespace cradle::host {

// Gives `target`, a machine with no image yet, a dense copy of what is alive in `source`. The copy obeys the target's
// limits: it leaves behind debug information and old output that those exclude, and fails with NoMemory if it is too
// large. Its needed_modules() are exact.
vm::Status renumber(vm::Machine& source, vm::Machine& target);

// Emits bytes, to be hashed, that are equal for two images if they hold the same definitions, data and computations.
// Numbering, debug information, pausing, output, clocks and evaluations that only looked make no difference.
void fingerprint(vm::Machine& machine, vm::FunctionRef<void(std::span<const std::uint8_t>)> emit);

}  // namespace cradle::host
