// From the words of a command line to an exit status.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "clients/command_line/command.h"

namespace cradle::clients {

// Finds the command, parses its parameters and runs it.
ExitStatus run_command(std::span<const CommandGroup> groups, std::vector<std::string> words);

// The whole of a main().
int dispatch(std::span<const CommandGroup> groups, int argc, char** argv);

}  // namespace cradle::clients
