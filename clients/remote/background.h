// Processes that outlive the command that starts them: the daemon, and simulated boards.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <filesystem>
#include <string>
#include <vector>

#include "proto/home.h"

namespace cradle::clients {

// Starts a program, by its path or from PATH, with no terminal and none of this process's files. Its output is added to
// `log`. Throws a Failure.
pid_t start_in_background(std::vector<std::string> arguments, const std::filesystem::path& log);

// False if the process is still there after `limit`. It need not be a child.
bool wait_for_exit(pid_t process, std::chrono::milliseconds limit);

// Returns once a daemon serves this home, and whether that had to be started. Any number of commands may call it at
// once. Throws a Failure.
bool ensure_daemon(const proto::Home& home, std::vector<std::string> options = {});

}  // namespace cradle::clients
