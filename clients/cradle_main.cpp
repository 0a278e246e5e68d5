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
  using namespace cradle::clients;
  const std::array groups = {run_commands(), app_commands()};
  for (const CommandGroup& group : groups) {
    if (argc > 1 && std::ranges::count(group.commands, argv[1], &Command::name) != 0)
      return dispatch(groups, argc, argv);
  }
  return run_main([argv]() -> ExitStatus { become_sibling("cradle-client", argv); });
}
