#include "clients/command_line/help.h"

#include <fmt/core.h>

#include "clients/command_line/console.h"

namespace cradle::clients {
namespace {

std::string with_value(std::string_view name, const Parameter& parameter) {
  return parameter.value.empty() ? std::string(name) : fmt::format("{} {}", name, parameter.value);
}

Row row_of(const Parameter& parameter) {
  return {"  " + with_value(parameter.name, parameter), std::string(parameter.help)};
}

}  // namespace

std::string usage_of(const Parameter& parameter) {
  std::string shortest = with_value(parameter.name.substr(0, parameter.name.find(',')), parameter);
  switch (parameter.count) {
    case Parameter::Count::Optional: return fmt::format("[{}]", shortest);
    case Parameter::Count::Any: return fmt::format("[{}]...", shortest);
    default: return shortest;
  }
}

std::string usage_of(const Command& command) {
  std::string usage = fmt::format("cradle {}", command.name);
  for (const Parameter& parameter : command.parameters) usage.append(" ").append(usage_of(parameter));
  return usage;
}

void print_help(const Command& command) {
  print(fmt::format("{}.\n\nUsage: {}\n\n", command.summary, usage_of(command)));
  std::vector<Row> rows;
  for (const Parameter& parameter : command.parameters) rows.push_back(row_of(parameter));
  if (command.uses_daemon) rows.push_back(row_of(kServer));
  print_table(rows);
  print(fmt::format("{}Example: {}\n", rows.empty() ? "" : "\n", command.example));
}

void print_overview(std::span<const CommandGroup> groups, std::string_view family) {
  if (family.empty()) print("Cradle keeps Scheme sessions alive, in a daemon and on devices.\n\n");
  const std::string prefix = family.empty() ? "" : fmt::format("{} ", family);
  print(fmt::format("Usage: cradle {}COMMAND [ARGUMENT...]\n", prefix));
  for (const CommandGroup& group : groups) {
    std::string lines;
    for (const Command& command : group.commands) {
      if (command.name.starts_with(prefix)) lines += fmt::format("  {:<14} {}\n", command.name, command.summary);
    }
    if (!lines.empty()) print(fmt::format("\n{}:\n{}", group.title, lines));
  }
  print(fmt::format("\n`cradle {}COMMAND --help` tells more, with an example.\n", prefix));
  if (family.empty()) print("`cradle --version` names this release.\n");
}

}  // namespace cradle::clients
