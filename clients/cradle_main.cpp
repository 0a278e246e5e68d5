// The program `cradle`. Loading gRPC's libraries takes longer than many programs run, so this one does without them: it
// serves `run` itself, and becomes `cradle-client` for every other command.
#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <cerrno>

#include "clients/command_line/console.h"
#include "clients/command_line/dispatch.h"
#include "clients/run/run.h"
#include "host/installation.h"
#include "host/io_failure.h"

int main(int argc, char** argv) {
  namespace clients = cradle::clients;
  if (argc > 1 && argv[1] == std::string_view("run")) {
    return clients::dispatch(std::array{clients::run_commands()}, argc, argv);
  }
  const std::filesystem::path client = cradle::host::program_folder() / "cradle-client";
  execv(client.c_str(), argv);
  clients::say(fmt::format("cannot start {}: {}. Build or install all of Cradle.", client.native(),
                           cradle::host::io_failure(errno).reason()));
  return static_cast<int>(clients::ExitStatus::Failed);
}
