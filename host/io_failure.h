// The system's error numbers as a machine can report them: in lower case, in every locale, with static lifetime.
#pragma once

#include <string>

#include "vm/status.h"

namespace cradle::host {

// The problem is NoMemory when descriptors have run out, since collecting dead ports may help; otherwise it is Io.
vm::Status io_failure(int error_number);

// As "cannot read x: no such file or folder."
inline std::string io_message(std::string what, int error_number) {
  return what.append(": ").append(io_failure(error_number).reason()).append(".");
}

}  // namespace cradle::host
