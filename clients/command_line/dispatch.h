// From the words of a command line to an exit status.
#pragma once

#include <span>

#include "clients/command_line/command.h"

namespace cradle::clients {

// Finds the command, parses its parameters and runs it. Whatever it throws becomes a message.
int dispatch(std::span<const CommandGroup> groups, int argc, char** argv);

}  // namespace cradle::clients
