// The commands that make apps and look into them. They link nothing of the daemon's, so `cradle` serves them itself.
#pragma once

#include "clients/command_line/command.h"

namespace cradle::clients {

Command package_command();
Command inspect_command();

inline CommandGroup app_commands() { return {"Apps", {package_command(), inspect_command()}}; }

}  // namespace cradle::clients
