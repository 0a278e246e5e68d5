// The read-eval-print loop, on a terminal or from a pipe. It keeps no state of the session's: each form is an
// evaluation of its own, over a connection of its own, so the loop outlives a restart of the daemon.
#pragma once

#include <span>

#include "clients/command_line/command.h"

namespace cradle::clients {

// Takes kTarget, kDialect and kLibraryFolder. Those of `commands` that act on a target can be typed after a comma.
ExitStatus run_repl(const Invocation& invocation, std::span<const CommandGroup> commands);

}  // namespace cradle::clients
