// The program `cradle-client`, which has every command. Users reach it through `cradle`.
#include <array>

#include "clients/command_line/dispatch.h"
#include "clients/commands/commands.h"
#include "clients/packager/commands.h"
#include "clients/run/run.h"

namespace cradle::clients {

std::span<const CommandGroup> all_commands() {
  static const std::array groups = {
      run_commands(),     session_commands(), evaluation_commands(), process_commands(),
      history_commands(), device_commands(),  transfer_commands(),   app_commands(),
      daemon_commands(),  store_commands(),   token_commands(),      shell_commands(),
  };
  return groups;
}

}  // namespace cradle::clients

int main(int argc, char** argv) { return cradle::clients::dispatch(cradle::clients::all_commands(), argc, argv); }
