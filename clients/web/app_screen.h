// The screen of a packaged app. It is served from the moment that the program uses it, and its address is said then.
#pragma once

#include <functional>
#include <memory>

#include "clients/run/foreground.h"
#include "vm/machine.h"

namespace cradle::web {

std::unique_ptr<clients::Attendant> make_app_screen(vm::Machine& machine, std::function<void()> checkpoint);

}  // namespace cradle::web
