// The manual page, which derives from the rows of commands as --help does.
#pragma once

#include <span>
#include <string>

#include "clients/command_line/command.h"

namespace cradle::clients {

std::string manual_page(std::span<const CommandGroup> groups);  // In roff.

}  // namespace cradle::clients
