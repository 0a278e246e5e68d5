// The real programs, with boards that do not outlive the test.
#pragma once

#include <optional>
#include <set>
#include <string>

#include "tests/devices/relay.h"
#include "tests/support/cradle.h"

namespace cradle::tests {

class Bench : public Cradle {
 public:
  Bench() = default;
  ~Bench() {
    for (const std::string& name : simulators_) run({"sim", "stop", name});
  }

  void start(const std::string& name, const std::string& board = "linux") {
    simulators_.insert(name);
    must({"sim", "start", name, "--board", board});
  }
  void cycle_power(const std::string& name) const {
    must({"sim", "stop", name});
    must({"sim", "start", name});
  }

  Command agent(const std::string& flash, Words more) const {
    more.insert(more.begin(), {program_path("cradle-agent"), "--state", folder / flash});
    return {more};
  }

  // Makes a session and evaluates in it.
  void session(const std::string& name, const std::string& text) const {
    must({"new", name});
    eval(name, text);
  }
  std::string state(const std::string& target) const { return field({"info", target}, "state"); }
  bool comes_to(const std::string& target, const std::string& test) const {
    return eventually([&] { return run({"eval", target, test}).output == "#t\n"; });
  }

 private:
  std::set<std::string> simulators_;
};

// A real cradle-agent at the far end of a relay, added as a device.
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
