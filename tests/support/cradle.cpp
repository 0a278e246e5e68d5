#include "tests/support/cradle.h"

#include <csignal>
#include <iostream>
#include <sstream>
#include <stdexcept>

namespace cradle::tests {

// A sanitizer takes so long to start that it is worth going straight to the program that `cradle` would become.
#ifdef __SANITIZE_ADDRESS__
constexpr bool kIsSanitized = true;
#else
constexpr bool kIsSanitized = false;
#endif

Cradle::~Cradle() {
  try {
    run({"daemon", "stop"});
  } catch (const std::exception& error) {
    std::cerr << "The test's daemon could not be stopped: " << error.what() << '\n';
  }
}

Command Cradle::command(Words arguments) const {
  const bool skips_front = kIsSanitized && !arguments.empty() && arguments.front() != "run";
  arguments.insert(arguments.begin(), program_path(skips_front ? "cradle-client" : "cradle"));
  return {.arguments = std::move(arguments), .environment = environment, .folder = folder.path()};
}

Finished Cradle::run(Words arguments, std::string_view input) const {
  return tests::run(command(std::move(arguments)), input);
}

Finished Cradle::shell(const std::string& line) const {
  Command bash = command({});
  bash.arguments.insert(bash.arguments.begin(), {"bash", "-o", "pipefail", "-c", line});
  return tests::run(bash);
}

std::string Cradle::must(Words arguments) const {
  Finished finished = run(arguments);
  if (finished.status != 0) {
    std::ostringstream message;
    message << "cradle";
    for (const std::string& word : arguments) message << ' ' << word;
    message << " gave " << finished;
    throw std::runtime_error(message.str());
  }
  if (finished.output.ends_with('\n')) finished.output.pop_back();
  return finished.output;
}

std::string Cradle::field(Words arguments, std::string_view key) const {
  arguments.emplace_back("--json");
  const std::string json = must(std::move(arguments));
  const std::string label = '"' + std::string(key) + "\": ";
  const std::size_t found = json.find(label);
  if (found == std::string::npos) throw std::runtime_error("there is no " + label + "in " + json);
  std::string value = json.substr(found + label.size());
  value.erase(std::min(value.find('\n'), value.size()));
  if (value.ends_with(',')) value.pop_back();
  return value.starts_with('"') ? value.substr(1, value.size() - 2) : value;
}

void Cradle::kill_daemon() const {
  const pid_t daemon = std::stoi(field({"daemon", "status"}, "pid"));
  if (daemon <= 1 || kill(daemon, SIGKILL) != 0 || !eventually([&] { return run({"daemon", "status"}).status != 0; })) {
    throw std::runtime_error("the daemon could not be killed");
  }
}

}  // namespace cradle::tests
