// The program `cradle-client`, which has every command. Users reach it through `cradle`.
#include <array>

#include "clients/command_line/dispatch.h"
#include "clients/commands/commands.h"

int main(int argc, char** argv) {
  namespace clients = cradle::clients;
  const std::array groups = {
      clients::session_commands(), clients::evaluation_commands(), clients::history_commands(),
      clients::daemon_commands(),  clients::store_commands(),
  };
  return clients::dispatch(groups, argc, argv);
}
