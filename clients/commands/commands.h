// The groups of commands that `cradle-client` adds, one file each. To add a command, add a row and a function to its
// group; to add a group, name it here and in client_main.cpp.
#pragma once

#include <span>

#include "clients/command_line/command.h"

namespace cradle::clients {

CommandGroup session_commands();
CommandGroup evaluation_commands();
CommandGroup process_commands();
CommandGroup history_commands();
CommandGroup device_commands();
CommandGroup transfer_commands();
CommandGroup daemon_commands();
CommandGroup store_commands();
CommandGroup token_commands();
CommandGroup shell_commands();

// Every group, in the order of --help.
std::span<const CommandGroup> all_commands();

// In the group of evaluation, but in a file of its own, since it is a server.
Command ui_command();

}  // namespace cradle::clients
