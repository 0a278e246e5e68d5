// The real `cradle`, with a home and a daemon of its own. Commands run in a scratch folder.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "tests/support/files.h"
#include "tests/support/process.h"

namespace cradle::tests {

class Cradle {
 public:
  using Words = std::vector<std::string>;

  Cradle() = default;
  // Stops the daemon, if one runs. For a test that starts boards there is Bench.
  ~Cradle();
  Cradle(const Cradle&) = delete;
  Cradle& operator=(const Cradle&) = delete;

  Command command(Words arguments) const;
  Finished run(Words arguments, std::string_view input = "") const;
  // Runs a line of Bash, in which $0 is the program.
  Finished shell(const std::string& line) const;
  // These throw unless the command succeeds, and return its output less the last newline.
  std::string must(const Words& arguments) const;
  std::string eval(const std::string& target, const std::string& text) const { return must({"eval", target, text}); }
  // Throws unless the command exits with 1, and returns its errors.
  std::string refusal(const Words& arguments) const;

  // Makes a session and evaluates in it.
  void session(const std::string& name, const std::string& text) const;
  // Whether that expression comes to be #t in the target, which need not answer at first.
  bool comes_to(const std::string& target, const std::string& test) const;

  // The first value of that key in what the command prints with --json. A string loses its quotes.
  std::string field(Words arguments, std::string_view key) const;
  std::string state(const std::string& target) const { return field({"info", target}, "state"); }
  std::string version(const std::string& target) const { return field({"info", target}, "version"); }

  // As kill -9, and returns once it is gone.
  void kill_daemon() const;

  ScratchFolder folder;
  std::map<std::string, std::string> environment = {{"CRADLE_HOME", folder / "home"}};
};

}  // namespace cradle::tests
