#include "clients/remote/background.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <spawn.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <csignal>
#include <fstream>
#include <thread>

#include "clients/command_line/command.h"
#include "host/descriptor.h"
#include "host/installation.h"
#include "host/io_failure.h"

namespace cradle::clients {
namespace {

constexpr std::chrono::seconds kStartLimit{60};
constexpr std::chrono::milliseconds kStartPoll{3};

std::string last_line_of(const std::filesystem::path& path) {
  std::ifstream file(path);
  std::string last;
  for (std::string line; std::getline(file, line);) {
    if (!line.empty()) last = line;
  }
  return last;
}

}  // namespace

pid_t start_in_background(std::vector<std::string> arguments, const std::filesystem::path& log) {
  const host::Descriptor output(open(log.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600));
  if (!output) throw Failure(fmt::format("cannot write {}: {}.", log.native(), host::io_failure(errno).reason()));

  // An inherited pipe would keep its reader waiting for as long as the program lives.
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&files, output.get(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&files, output.get(), STDERR_FILENO);
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);

  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);

  std::vector<char*> argv;
  for (std::string& argument : arguments) argv.push_back(argument.data());
  argv.push_back(nullptr);
  pid_t process = 0;
  const int error = posix_spawnp(&process, argv[0], &files, &attributes, argv.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  if (error != 0) throw Failure(fmt::format("cannot start {}: {}.", arguments[0], host::io_failure(error).reason()));
  return process;
}

bool wait_for_exit(pid_t process, std::chrono::milliseconds limit) {
  // Unlike kill(process, 0), this also sees the end of a process that nobody has reaped.
  const host::Descriptor handle(static_cast<int>(syscall(SYS_pidfd_open, process, 0)));
  if (!handle) return errno == ESRCH;
  pollfd ended{.fd = handle.get(), .events = POLLIN, .revents = 0};
  return poll(&ended, 1, static_cast<int>(limit.count())) > 0;
}

bool ensure_daemon(const proto::Home& home, std::vector<std::string> options) {
  if (home.is_served()) return false;
  options.insert(options.begin(), host::program_folder() / "cradled");
  const pid_t daemon = start_in_background(std::move(options), home.log());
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
  return true;
}

}  // namespace cradle::clients
