// A session's screen, for clients. A look changes nothing, and input is durable before anyone can see what came of it.
#pragma once

#include <span>
#include <string_view>

#include "daemon/session.h"
#include "vm/screen/screen.h"

namespace cradle::daemon {

// Shows the view, and each later one that differs, until `is_gone`. That is asked a few times a second.
void watch_screen(Session& session, vm::FunctionRef<void(std::string_view view)> show, vm::FunctionRef<bool()> is_gone);

void give_input(Session& session, std::string_view receipt, std::span<const vm::screen::Input> inputs);

}  // namespace cradle::daemon
