// Starting Cradle's other programs, which lie in this one's folder. Each function throws a Failure if that fails.
#pragma once

#include <sys/types.h>

#include <string>
#include <string_view>
#include <vector>

#include "clients/command_line/command.h"
#include "host/descriptor.h"

namespace cradle::clients {

// It takes the place of this process.
[[noreturn]] void become_sibling(std::string_view program, char** argv);

// Runs it to its end. It says itself what went wrong. With `output`, its standard output is gathered there.
ExitStatus run_sibling(std::string_view program, std::vector<std::string> arguments, std::string* output = nullptr);

// It gets no terminal and none of this process's files, and outlives it. Its output goes to `log`.
pid_t start_sibling(std::string_view program, std::vector<std::string> arguments, const host::Descriptor& log);

}  // namespace cradle::clients
