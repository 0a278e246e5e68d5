#include "clients/remote/background.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <fstream>
#include <thread>

#include "clients/command_line/siblings.h"
#include "host/descriptor.h"
#include "host/io_failure.h"

namespace cradle::clients {
namespace {

constexpr std::chrono::seconds kStartLimit{60};
constexpr std::chrono::milliseconds kStartPoll{3};

host::Descriptor open_log(const proto::Home& home) {
  host::Descriptor log(open(home.log().c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (log) return log;
  const int error = errno;
  throw Failure(host::io_message("cannot write " + home.log().native(), error) + " Set CRADLE_HOME to another folder.");
}

std::string last_line_of(const std::filesystem::path& path) {
  std::ifstream file(path);
  std::string last;
  for (std::string line; std::getline(file, line);) {
    if (!line.empty()) last = line;
  }
  return last;
}

}  // namespace

bool wait_for_exit(pid_t process, std::chrono::milliseconds limit) {
  // Unlike kill(process, 0), this also sees the end of a process that nobody has reaped.
  const host::Descriptor handle(static_cast<int>(syscall(SYS_pidfd_open, process, 0)));
  if (!handle) return errno == ESRCH;
  pollfd ended{.fd = handle.get(), .events = POLLIN, .revents = 0};
  return poll(&ended, 1, static_cast<int>(limit.count())) > 0;
}

void ensure_daemon(const proto::Home& home, std::vector<std::string> options) {
  if (home.is_served()) return;
  const pid_t daemon = start_sibling("cradled", std::move(options), open_log(home));
  const auto deadline = std::chrono::steady_clock::now() + kStartLimit;
  while (!home.is_served()) {
    // A daemon that loses the race to another exits only once that one serves.
    if (waitpid(daemon, nullptr, WNOHANG) != 0 && !home.is_served()) {
      throw Failure(fmt::format("the daemon did not start: {}", last_line_of(home.log())));
    }
    if (std::chrono::steady_clock::now() > deadline) {
      throw Failure(fmt::format("the daemon (process {}) is still starting. Look in {}.", daemon, home.log().native()));
    }
    std::this_thread::sleep_for(kStartPoll);
  }
}

}  // namespace cradle::clients
