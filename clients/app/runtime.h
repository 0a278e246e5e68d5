// An app at work: it finds the image at the end of its own file, or the state that it saved, and runs that.
#pragma once

#include <functional>
#include <memory>

#include "clients/run/foreground.h"
#include "vm/machine.h"

namespace cradle::clients {

// For a runtime that offers more than the plain one. It is called once the machine has its image. The attendant may
// call `checkpoint`, which returns once the image is durable, or at once if the app does not persist.
using MakeAttendant = std::unique_ptr<Attendant> (*)(vm::Machine& machine, std::function<void()> checkpoint);

// The whole of a runtime's main().
int app_main(int argc, char** argv, const vm::Toolkit& toolkit, MakeAttendant make_attendant = nullptr);

}  // namespace cradle::clients
