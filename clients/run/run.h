// `cradle run`: a program in a throw-away image, with no daemon.
#pragma once

#include "clients/command_line/command.h"

namespace cradle::clients {

CommandGroup run_commands();

}  // namespace cradle::clients
