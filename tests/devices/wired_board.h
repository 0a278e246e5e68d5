// A real cradle-agent at the far end of a relay, added as a device.
#pragma once

#include <optional>
#include <stdexcept>
#include <string>

#include "tests/devices/relay.h"
#include "tests/support/bench.h"

namespace cradle::tests {

struct WiredBoard {
  WiredBoard(const Bench& bench, const std::string& name, Faults faults = {}, Cradle::Words more = {}) : relay(faults) {
    more.insert(more.end(), {"--serial", relay.board_port()});
    command = bench.agent(name + ".flash", more);
    agent.emplace(command);
    if (!eventually([&] { return bench.run({"device", "add", name, "--serial", relay.host_port()}).status == 0; })) {
      throw std::runtime_error("the board never came online: " + agent->errors());
    }
  }

  void restart() { agent.emplace(command); }

  Relay relay;
  Command command;
  std::optional<Process> agent;
};

}  // namespace cradle::tests
