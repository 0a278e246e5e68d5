// The commands that tell the user's shell and `man` about the others. Installing puts their output in place.
#include "clients/command_line/completions.h"
#include "clients/command_line/console.h"
#include "clients/command_line/manual.h"
#include "clients/commands/commands.h"

namespace cradle::clients {
namespace {

constexpr Parameter kShellName = argument("SHELL", "bash, zsh or fish");

ExitStatus print_completions(const Invocation& invocation) {
  print(completion_script(all_commands(), invocation.text(kShellName)));
  return ExitStatus::Done;
}

ExitStatus print_manual(const Invocation& /*invocation*/) {
  print(manual_page(all_commands()));
  return ExitStatus::Done;
}

}  // namespace

CommandGroup shell_commands() {
  return {"For your shell",
          {{.name = "completions",
            .summary = "Print a script that completes commands, options and sessions",
            .example = "cradle completions bash > cradle.bash",
            .parameters = {kShellName},
            .run = print_completions,
            .uses_daemon = false},
           {.name = "manual",
            .summary = "Print the manual page, in roff",
            .example = "cradle manual | man -l -",
            .parameters = {},
            .run = print_manual,
            .uses_daemon = false}}};
}

}  // namespace cradle::clients
