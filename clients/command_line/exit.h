// However a program's work ends, its user gets a message and a status.
#pragma once

#include <functional>

#include "clients/command_line/command.h"

namespace cradle::clients {

// Runs `action`, and turns whatever it throws into a message and a status.
ExitStatus reporting_failure(const std::function<ExitStatus()>& action);

// As that, for all the work of a main(). It first makes the process ready for closed streams and full files.
int run_main(const std::function<ExitStatus()>& action);

}  // namespace cradle::clients
