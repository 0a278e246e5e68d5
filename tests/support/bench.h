// The real programs, with boards that do not outlive the test.
#pragma once

#include <filesystem>
#include <set>
#include <string>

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
  // The folder that stands for a simulated Linux board's pins, buttons and LEDs.
  std::filesystem::path pins(const std::string& name) const {
    return std::filesystem::path(field({"device", "info", name}, "folder")) / "pins";
  }

  Command agent(const std::string& flash, Words more) const {
    more.insert(more.begin(), {program_path("cradle-agent"), "--state", folder / flash});
    return {more};
  }

 private:
  std::set<std::string> simulators_;
};

}  // namespace cradle::tests
