// The real `cradled` in the foreground, as a child that can be signalled and that ends with its owner.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "proto/home.h"
#include "tests/support/cradle.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace cradle::tests {

class DaemonProcess : public Process {
 public:
  // Returns once it serves.
  explicit DaemonProcess(const proto::Home& home, const std::vector<std::string>& options = {})
      : Process(command(home, options)) {
    if (!eventually([&] { return errors().find("event=started") != std::string::npos || !running(); }) || !running()) {
      throw std::runtime_error("cradled did not start: " + errors());
    }
  }

  static Command command(const proto::Home& home, std::vector<std::string> options = {}) {
    options.insert(options.begin(), program_path("cradled"));
    return {options, {{"CRADLE_HOME", home.folder()}}};
  }
};

// A `cradle` whose test may also start its daemon, or reach into its home.
struct Operator : Cradle {
  proto::Home home{folder / "home"};
};

}  // namespace cradle::tests
