// The text of --help, made from the rows of the commands.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "clients/command_line/command.h"

namespace cradle::clients {

// "cradle export NAME -o FILE [--force]"
std::string usage_of(const Command& command);
std::string usage_of(const Parameter& parameter);

void print_help(const Command& command);
// Lists every command, or those of one family such as "daemon".
void print_overview(std::span<const CommandGroup> groups, std::string_view family = "");

}  // namespace cradle::clients
