// eqv? and equal?.
#pragma once

#include "vm/vm.h"

namespace cradle::vm {

bool eqv(const Vm& vm, Value first, Value second);

// Ends on circular data, and uses no C++ stack for depth. It may allocate; the caller keeps both values alive.
bool equal(Vm& vm, Value first, Value second);

}  // namespace cradle::vm
