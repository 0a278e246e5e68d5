// A command is a row of data and a function. Parsing, help and suggestions all derive from the rows, so a file of
// commands needs no parser of its own.
#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace cradle::clients {

// A program that calls `exit` may give any other value.
enum class ExitStatus : std::uint8_t { Done = 0, Failed = 1, WrongUsage = 2, Interrupted = 130, OutputClosed = 141 };

// Ends a command. The message names the cause and the way out, and is printed after "cradle: " unless it is empty.
class Failure : public std::runtime_error {
 public:
  explicit Failure(const std::string& message, ExitStatus status = ExitStatus::Failed)
      : std::runtime_error(message), status_(status) {}

  ExitStatus status() const { return status_; }

 private:
  ExitStatus status_;
};

struct Parameter {
  enum class Count : std::uint8_t { One, Optional, Any, Rest };

  std::string_view name;   // "NAME" for an argument; "--json" or "-o,--output" for an option.
  std::string_view value;  // What an option takes: "SIZE", or choices as "r7rs|lispme". Empty for a flag.
  std::string_view help;
  Count count;

  constexpr bool is_option() const { return name.starts_with('-'); }
  constexpr std::string_view short_name() const { return name.substr(0, name.find_first_of(", ")); }
};

constexpr Parameter argument(std::string_view name, std::string_view help) {
  return {name, "", help, Parameter::Count::One};
}
constexpr Parameter optional_argument(std::string_view name, std::string_view help) {
  return {name, "", help, Parameter::Count::Optional};
}
// A command's only argument: the first word that is no option and all after it, untouched.
constexpr Parameter rest_of_line(std::string_view name, std::string_view help) {
  return {name, "", help, Parameter::Count::Rest};
}
constexpr Parameter flag(std::string_view name, std::string_view help) {
  return {name, "", help, Parameter::Count::Optional};
}
constexpr Parameter option(std::string_view name, std::string_view value, std::string_view help) {
  return {name, value, help, Parameter::Count::Optional};
}
constexpr Parameter required_option(std::string_view name, std::string_view value, std::string_view help) {
  return {name, value, help, Parameter::Count::One};
}
constexpr Parameter repeated_option(std::string_view name, std::string_view value, std::string_view help) {
  return {name, value, help, Parameter::Count::Any};
}

// Every command that uses a daemon takes this one, before its name or after.
inline constexpr Parameter kServer = option("--server", "ADDRESS", "Use this daemon, as $CRADLE_SERVER does");
inline constexpr Parameter kAt = option("--at", "VERSION", "A number or a tag; the present by default");

// What the user gave. An absent parameter reads as empty or zero; a malformed one throws a Failure.
class Invocation {
 public:
  void set(const Parameter& parameter, std::vector<std::string> words) { words_[parameter.name] = std::move(words); }

  bool has(const Parameter& parameter) const { return !texts(parameter).empty(); }
  std::vector<std::string> texts(const Parameter& parameter) const;
  std::string text(const Parameter& parameter) const;
  std::uint64_t number(const Parameter& parameter) const;
  std::uint64_t bytes(const Parameter& parameter) const;                 // Above zero, as 4096, 16K, 64M or 1.5G.
  std::chrono::microseconds duration(const Parameter& parameter) const;  // Above zero, in seconds.

 private:
  std::map<std::string_view, std::vector<std::string>> words_;
};

struct Command {
  std::string_view name;  // One word, or two: "daemon start".
  std::string_view summary;
  std::string_view example;
  std::vector<Parameter> parameters;
  ExitStatus (*run)(const Invocation&);
  bool uses_daemon = true;
};

struct CommandGroup {
  std::string_view title;
  std::vector<Command> commands;
};

}  // namespace cradle::clients
