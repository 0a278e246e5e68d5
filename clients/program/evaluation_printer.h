// Shows an evaluation's text, the same whether it runs here, in a daemon or on a board. Output is passed on byte for
// byte; the value and an error report each get lines of their own.
#pragma once

#include <string_view>

#include "clients/command_line/command.h"
#include "vm/host.h"

namespace cradle::clients {

class EvaluationPrinter {
 public:
  void write(vm::Channel channel, std::string_view text);
  // On a terminal, ends the line that output left open, so that a message or a prompt does not join it.
  void tidy_terminal();
  void finish();

 private:
  void end_report();

  vm::Channel channel_ = vm::Channel::Output;
  bool output_line_open_ = false;
  bool error_line_open_ = false;
};

ExitStatus exit_status_of(vm::Outcome outcome);

}  // namespace cradle::clients
