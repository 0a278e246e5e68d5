#include "clients/command_line/exit.h"

#include <fcntl.h>

#include <csignal>

#include "clients/command_line/console.h"

namespace cradle::clients {
namespace {

// Otherwise the next file or socket to be opened would take the place of a closed stream, and receive its text.
void fill_closed_streams() {
  for (int stream = 0; stream < 3; ++stream) {
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", O_RDWR);
  }
}

}  // namespace

ExitStatus reporting_failure(const std::function<ExitStatus()>& action) {
  try {
    const ExitStatus status = action();
    flush_output();
    return status;
  } catch (const std::exception& error) {
    if (*error.what() != '\0') say(error.what());
    const auto* const failure = dynamic_cast<const Failure*>(&error);
    return failure != nullptr ? failure->status() : ExitStatus::Failed;
  }
}

int run_main(const std::function<ExitStatus()>& action) {
  fill_closed_streams();
  // A closed pipe or a file-size limit should unwind like any failure, so that files are flushed or taken back.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  return static_cast<int>(reporting_failure(action));
}

}  // namespace cradle::clients
