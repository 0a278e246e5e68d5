// The system's error numbers as a machine can report them: in lower case, in every locale, with static lifetime.
#pragma once

#include "vm/status.h"

namespace cradle::host {

// The problem is NoMemory when descriptors have run out, since collecting dead ports may help; otherwise it is Io.
vm::Status io_failure(int error_number);

}  // namespace cradle::host
