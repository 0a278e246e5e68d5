#include "clients/packager/still_machine.h"

#include <fmt/core.h>

#include "clients/command_line/command.h"

namespace cradle::clients {

void StillMachine::open(const storage::Image& image, std::string_view name) {
  vm::ImageLoader loader = machine_.loader();
  vm::Status status = image.load_into(loader);
  if (status.ok()) status = machine_.open(loader, {.foreign_clock = true});
  if (!status.ok()) throw Failure(fmt::format("{}: it cannot be opened: {}.", name, status.reason()));
}

}  // namespace cradle::clients
