// The thread by which a daemon takes over, unasked, the sessions that have work and no daemon.
#pragma once

#include <thread>

#include "daemon/sessions.h"

namespace cradle::daemon {

// `sessions` have a membership. It works until the thread is asked to stop, as it is when it is destroyed.
std::jthread start_adopter(Sessions& sessions);

}  // namespace cradle::daemon
