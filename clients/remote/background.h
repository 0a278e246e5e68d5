// The user's own daemon as a process, which outlives the command that starts it.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <string>
#include <vector>

#include "proto/home.h"

namespace cradle::clients {

// False if the process is still there after `limit`. It need not be a child.
bool wait_for_exit(pid_t process, std::chrono::milliseconds limit);

// Returns once a daemon serves this home. Any number of commands may call it at once. Throws a Failure.
void ensure_daemon(const proto::Home& home, std::vector<std::string> options = {});

}  // namespace cradle::clients
