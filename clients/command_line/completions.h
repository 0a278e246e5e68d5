// The shells' completions, which derive from the rows of commands as --help does.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "clients/command_line/command.h"

namespace cradle::clients {

// `shell` is "bash", "zsh" or "fish".
std::string completion_script(std::span<const CommandGroup> groups, std::string_view shell);

}  // namespace cradle::clients
