#include "tests/support/cradle.h"

#include <csignal>
#include <iostream>
#include <sstream>
#include <stdexcept>

namespace cradle::tests {
namespace {

// A sanitizer takes so long to start that it is worth going straight to the program that `cradle` would become.
#ifdef __SANITIZE_ADDRESS__
constexpr bool kIsSanitized = true;
#else
constexpr bool kIsSanitized = false;
#endif

Finished run_expecting(int status, const Cradle& cradle, const Cradle::Words& arguments) {
  Finished finished = cradle.run(arguments);
  if (finished.status == status) return finished;
  std::ostringstream message;
  message << "cradle";
  for (const std::string& word : arguments) message << ' ' << word;
  message << " gave " << finished;
  throw std::runtime_error(message.str());
}

}  // namespace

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

std::string Cradle::must(const Words& arguments) const {
  std::string output = run_expecting(0, *this, arguments).output;
  if (output.ends_with('\n')) output.pop_back();
  return output;
}

std::string Cradle::refusal(const Words& arguments) const { return run_expecting(1, *this, arguments).errors; }

void Cradle::session(const std::string& name, const std::string& text) const {
  must({"new", name});
  eval(name, text);
}

bool Cradle::comes_to(const std::string& target, const std::string& test) const {
  return eventually([&] { return run({"eval", target, test}).output == "#t\n"; });
}

std::string Cradle::field(Words arguments, std::string_view key) const {
  arguments.emplace_back("--json");
  const std::string json = must(arguments);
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
