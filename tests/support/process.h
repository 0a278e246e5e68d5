// Runs real programs. Every wait has a limit, long enough for a loaded machine, and throws when that passes. No process
// outlives its Process, nor the thread that started it.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <filesystem>
#include <functional>
#include <iosfwd>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cradle::tests {

inline constexpr std::chrono::seconds kPatience{60};

struct Command {
  std::vector<std::string> arguments;                   // The first is the program: a path, or a name on PATH.
  std::map<std::string, std::string> environment = {};  // Added to the test's own, less its CRADLE_ variables.
  std::filesystem::path folder = {};                    // The test's own if empty.
  bool on_terminal = false;  // All three streams are one pseudo-terminal, so errors arrive as output.
};

struct Finished {
  int status = 0;  // As a shell gives it: 128 + n after signal n.
  std::string output;
  std::string errors;

  friend bool operator==(const Finished&, const Finished&) = default;
  friend std::ostream& operator<<(std::ostream& stream, const Finished& finished);
};

class Process {
 public:
  explicit Process(const Command& command);
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  pid_t id() const { return id_; }
  bool running();
  void signal(int number);

  // Standard input is a pipe, or the terminal's keyboard. What the program does not live to read is dropped.
  void send(std::string_view input) const;
  void close_input();

  // All that it has written so far.
  std::string output() const;
  std::string errors() const;
  void wait_for_output(std::string_view text, std::chrono::seconds limit = kPatience) const;

  Finished wait(std::chrono::seconds limit = kPatience);

 private:
  void start_on_terminal(const Command& command);

  std::string name_;
  pid_t id_ = 0;
  int input_ = -1;
  int output_ = -1;
  int errors_ = -1;
  std::optional<int> status_;
  bool on_terminal_;
  mutable std::string screen_;  // What has been read from the terminal.
};

// Runs a program to its end.
Finished run(const Command& command, std::string_view input = "", std::chrono::seconds limit = kPatience);

// Asks again and again, with pauses, until the answer is true or the limit has passed.
[[nodiscard]] bool eventually(const std::function<bool()>& condition, std::chrono::seconds limit = kPatience);

}  // namespace cradle::tests
