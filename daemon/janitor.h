// The thread that keeps a daemon small over years: it lets idle sessions hibernate, and prunes the store.
#pragma once

#include <thread>

#include "daemon/sessions.h"

namespace cradle::daemon {

// It works until the thread is asked to stop, as it is when it is destroyed.
std::jthread start_janitor(Sessions& sessions);

}  // namespace cradle::daemon
