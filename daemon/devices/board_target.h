// A device as a target of the commands that a session also takes.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "daemon/target.h"

namespace cradle::daemon {

class Conversation;

// `reach` gives the conversation with the board as it is at the time of each call, or throws an Error.
std::shared_ptr<Target> make_board_target(std::string device, std::function<std::shared_ptr<Conversation>()> reach);

}  // namespace cradle::daemon
