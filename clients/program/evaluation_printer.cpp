#include "clients/program/evaluation_printer.h"

#include <unistd.h>

#include "clients/command_line/console.h"

namespace cradle::clients {

using vm::Channel;

void EvaluationPrinter::write(Channel channel, std::string_view text) {
  if (text.empty()) return;
  if (channel != channel_) {
    end_report();
    if (channel == Channel::Value && output_line_open_) print("\n");
    if (channel == Channel::Error) {
      tidy_terminal();
      if (error_line_open_) print_error("\n");
    }
    channel_ = channel;
  }
  if (channel == Channel::Output || channel == Channel::Value) {
    print(text);
    output_line_open_ = !text.ends_with('\n');
  } else {
    print_error(text);
    error_line_open_ = !text.ends_with('\n');
  }
}

void EvaluationPrinter::tidy_terminal() {
  if (output_line_open_ && isatty(STDOUT_FILENO) != 0)
    write(channel_ == Channel::Value ? channel_ : Channel::Output, "\n");
}

void EvaluationPrinter::finish() {
  end_report();
  tidy_terminal();
  flush_output();
}

void EvaluationPrinter::end_report() {
  if ((channel_ == Channel::Value && output_line_open_) || (channel_ == Channel::Error && error_line_open_)) {
    write(channel_, "\n");
  }
}

ExitStatus exit_status_of(vm::Outcome outcome) {
  switch (outcome.ending) {
    case vm::Ending::Returned: return ExitStatus::Done;
    case vm::Ending::Interrupted: return ExitStatus::Interrupted;
    case vm::Ending::Exited: return static_cast<ExitStatus>(outcome.exit_status);
    case vm::Ending::Failed: break;
  }
  return ExitStatus::Failed;
}

}  // namespace cradle::clients
