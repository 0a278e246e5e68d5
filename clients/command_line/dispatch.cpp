// The one file that uses CLI11. It is shown one command at a time, so that a session may be named like a command.
#include "clients/command_line/dispatch.h"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <optional>

#include "clients/command_line/console.h"
#include "clients/command_line/exit.h"
#include "clients/command_line/help.h"
#include "clients/command_line/near_name.h"

namespace cradle::clients {
namespace {

using Words = std::vector<std::string>;

[[noreturn]] void refuse(const Command& command, std::string_view cause) {
  throw Failure(fmt::format("{}\nUsage: {}", cause, usage_of(command)), ExitStatus::WrongUsage);
}

bool looks_like_option(std::string_view word) { return word.size() > 1 && word.starts_with('-'); }

// CLI11 is left to take the words apart, and complains of nothing that can be said better here.
CLI::Option* declare(CLI::App& parser, const Parameter& parameter) {
  const std::string name(parameter.name);
  if (parameter.is_option() && parameter.value.empty()) return parser.add_flag(name)->disable_flag_override();
  CLI::Option* const declared = parser.add_option(name);
  return parameter.is_option() ? declared->take_all() : declared;
}

void refuse_extra(const Command& command, std::span<const Parameter> parameters, const std::string& word) {
  if (!looks_like_option(word)) {
    refuse(command, fmt::format("\"{}\" is one argument too many. Put text with spaces in quotes.", word));
  }
  Words options = {"--help"};
  for (const Parameter& parameter : parameters) {
    for (std::string& name : CLI::detail::split(std::string(parameter.name), ',')) options.push_back(std::move(name));
  }
  const std::string name = word.substr(0, word.find('='));
  std::string hint = name.size() > 2 ? did_you_mean(name, options) : "";
  if (hint.empty() && !name.starts_with("--")) hint = " Put -- before an argument that starts with a dash.";
  refuse(command, fmt::format("{} has no option {}.{}", command.name, name, hint));
}

void check(const Command& command, const Parameter& parameter, const Invocation& invocation) {
  const bool required = parameter.count == Parameter::Count::One || parameter.count == Parameter::Count::Rest;
  if (required && !invocation.has(parameter)) {
    refuse(command, fmt::format("{} is missing.", parameter.short_name()));
  }
  const Words choices = CLI::detail::split(std::string(parameter.value), '|');
  for (const std::string& given : invocation.texts(parameter)) {
    if (parameter.is_option() && given.empty())
      refuse(command, fmt::format("{} needs a value.", parameter.short_name()));
    if (choices.size() < 2 || std::ranges::count(choices, given) > 0) continue;
    refuse(command,
           fmt::format("{} must be {}, not \"{}\".", parameter.name, CLI::detail::join(choices, " or "), given));
  }
}

// Returns nothing if the user asked for help.
std::optional<Invocation> parse(const Command& command, Words words) {
  std::vector<Parameter> parameters = command.parameters;
  if (command.uses_daemon) parameters.push_back(kServer);
  CLI::App parser;
  parser.allow_extras();
  const Parameter* rest = nullptr;
  std::vector<std::pair<const Parameter*, CLI::Option*>> declared;
  for (const Parameter& parameter : parameters) {
    if (parameter.count == Parameter::Count::Rest) {
      rest = &parameter;
      parser.prefix_command();
    } else {
      declared.emplace_back(&parameter, declare(parser, parameter));
    }
  }

  try {
    std::reverse(words.begin(), words.end());
    parser.parse(words);
  } catch (const CLI::CallForHelp&) {
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    const std::string_view text = error.what();
    const bool lacks_value = text.ends_with("missing");
    refuse(command, lacks_value ? fmt::format("{} needs a value.", text.substr(0, text.find(':'))) : std::string(text));
  }

  Words extras = parser.remaining();
  const bool literal = !extras.empty() && extras.front() == "--";
  if (literal) extras.erase(extras.begin());
  if (!extras.empty() && (rest == nullptr || (!literal && looks_like_option(extras.front())))) {
    refuse_extra(command, parameters, extras.front());
  }
  Invocation invocation;
  if (rest != nullptr) invocation.set(*rest, std::move(extras));
  for (const auto& [parameter, given] : declared) invocation.set(*parameter, given->results());
  for (const Parameter& parameter : parameters) check(command, parameter, invocation);
  return invocation;
}

[[noreturn]] void refuse_command(const std::string& name, const Words& names) {
  std::string hint = looks_like_option(name) ? "" : did_you_mean(name, names);
  if (hint.empty()) hint = did_you_mean(name, {"--help", "--version"});
  if (hint.empty() && looks_like_option(name)) hint = " An option comes after its command, as in: cradle ls --json";
  for (const std::string& other : names) {
    if (hint.empty() && other.ends_with(" " + name)) hint = fmt::format(" Did you mean \"{}\"?", other);
  }
  if (name.ends_with(".scm")) hint = fmt::format(" To run that program: cradle run {}", shell_word(name));
  throw Failure(
      fmt::format("there is no command \"{}\".{}", name, hint.empty() ? " `cradle --help` lists them." : hint),
      ExitStatus::WrongUsage);
}

// Both "cradle --server A ls" and "cradle help ls" are other ways to give the command an option.
Words take_leading_options(Words& words) {
  Words options;
  while (!words.empty()) {
    if (words[0] == "help" || words[0] == "-h") words[0] = "--help";
    if (words[0] != "--help" && !words[0].starts_with(kServer.name)) break;
    const auto end = words.begin() + (words[0] == kServer.name && words.size() > 1 ? 2 : 1);
    options.insert(options.end(), words.begin(), end);
    words.erase(words.begin(), end);
  }
  return options;
}

}  // namespace

ExitStatus run_command(std::span<const CommandGroup> groups, Words words) {
  Words options = take_leading_options(words);
  const std::string first = words.empty() ? "" : words[0];
  const std::string second = words.size() < 2 ? "" : words[1];
  const std::string both = first + " " + second;
  Words names;
  for (const CommandGroup& group : groups) {
    for (const Command& command : group.commands) {
      names.emplace_back(command.name);
      if (command.name != first && command.name != both) continue;
      options.insert(options.end(), words.begin() + (command.name == first ? 1 : 2), words.end());
      if (const std::optional<Invocation> invocation = parse(command, options)) return command.run(*invocation);
      print_help(command);
      return ExitStatus::Done;
    }
  }

  const bool is_family =
      std::ranges::any_of(names, [&](const std::string& name) { return name.starts_with(first + " "); });
  if (!words.empty() && !is_family) refuse_command(first, names);
  const bool wants_help = std::ranges::count(options, "--help") > 0 || second == "--help" || second == "-h";
  if (!second.empty() && !wants_help) refuse_command(both, names);
  print_overview(groups, first);
  return wants_help ? ExitStatus::Done : ExitStatus::WrongUsage;
}

int dispatch(std::span<const CommandGroup> groups, int argc, char** argv) {
  const Words words(argv + 1, argv + argc);
  return run_main([&] {
    if (words != Words{"--version"}) return run_command(groups, words);
    print_line("cradle " CRADLE_VERSION);
    return ExitStatus::Done;
  });
}

}  // namespace cradle::clients
