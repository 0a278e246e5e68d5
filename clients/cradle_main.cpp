// The program `cradle`. Loading gRPC's libraries takes longer than many programs run, so this one does without them: it
// serves the commands that work on files, and becomes `cradle-client` for every other.
#include <algorithm>
#include <array>

#include "clients/command_line/dispatch.h"
#include "clients/command_line/exit.h"
#include "clients/command_line/siblings.h"
#include "clients/packager/commands.h"
#include "clients/run/run.h"

int main(int argc, char** argv) {
  namespace clients = cradle::clients;
  const std::array groups = {clients::run_commands(), clients::app_commands()};
  for (const clients::CommandGroup& group : groups) {
    if (argc > 1 && std::ranges::count(group.commands, argv[1], &clients::Command::name) != 0)
      return clients::dispatch(groups, argc, argv);
  }
  return clients::run_main([argv]() -> clients::ExitStatus { clients::become_sibling("cradle-client", argv); });
}
