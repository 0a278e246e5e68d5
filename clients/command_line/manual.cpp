#include "clients/command_line/manual.h"

#include <fmt/core.h>

#include <map>
#include <string_view>

#include "clients/command_line/help.h"

namespace cradle::clients {
namespace {

constexpr std::string_view kPageStart = R"(.TH CRADLE 1 "" Cradle "User Commands"
.nh
.ad l
.SH NAME
cradle \- keep Scheme sessions alive, in a daemon and on devices
.SH SYNOPSIS
.B cradle
.I COMMAND
.RI [ ARGUMENT ...]
.SH DESCRIPTION
A session is a memory image: definitions, data and running computations.
The daemon,
.BR cradled ,
stores it and evaluates in it, and a board runs the same image; on Linux, with
.BR cradle\-agent .
The first command that needs a daemon starts one.
Both programs list their options with
.BR \-\-help .
)";

constexpr std::string_view kPageEnd = R"(.SH ENVIRONMENT
.TP
.B CRADLE_HOME
The folder of the store and the socket; by default
.I cradle
in the XDG data directory.
.TP
.BR CRADLE_SERVER ", " CRADLE_TOKEN_FILE
Another daemon to use, as with
.BR \-\-server ,
and the file that
.B cradle token new
wrote for it.
.TP
.B CRADLE_LIBRARY_PATH
Folders in which to look for libraries.
.SH EXIT STATUS
0 when done, 1 after a Scheme error or a refusal, 2 for wrong usage, and 130 after an interrupt.
.SH SEE ALSO
The manual, in
.I share/doc/cradle
under the prefix that Cradle is installed in.
)";

// One line, in which nothing is a request or becomes a typographic sign.
std::string roff_line(std::string_view text) {
  const std::map<char, std::string_view> escapes = {{'\\', "\\e"}, {'-', "\\-"}, {'\'', "\\(aq"}, {'`', "\\(ga"}};
  std::string line = "\\&";
  for (const char& byte : text) line += escapes.contains(byte) ? escapes.at(byte) : std::string_view(&byte, 1);
  return line + "\n";
}

std::string roff_of(const Command& command) {
  std::string text =
      ".TP\n.B\n" + roff_line(usage_of(command)) + roff_line(fmt::format("{}.", command.summary)) + ".RS\n";
  for (const Parameter& parameter : command.parameters)
    text += ".TP\n" + roff_line(fmt::format("{} {}", parameter.name, parameter.value)) + roff_line(parameter.help);
  return text + ".PP\n" + roff_line(fmt::format("Example: {}", command.example)) + ".RE\n";
}

}  // namespace

std::string manual_page(std::span<const CommandGroup> groups) {
  std::string page(kPageStart);
  page += ".SH COMMANDS\n";
  for (const CommandGroup& group : groups) {
    page += ".SS\n" + roff_line(group.title);
    for (const Command& command : group.commands) page += roff_of(command);
  }
  return page.append(kPageEnd);
}

}  // namespace cradle::clients
