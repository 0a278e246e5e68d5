#include "clients/command_line/siblings.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>

#include "host/installation.h"
#include "host/io_failure.h"

namespace cradle::clients {
namespace {

[[noreturn]] void fail_to_start(std::string_view program, int error) {
  throw Failure(host::io_message("cannot start " + (host::program_folder() / program).native(), error) +
                " Build or install all of Cradle.");
}

// What a new process is to do before its program starts.
struct Launch {
  Launch() {
    posix_spawn_file_actions_init(&files);
    posix_spawnattr_init(&attributes);
  }
  ~Launch() {
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
  }
  Launch(const Launch&) = delete;
  Launch& operator=(const Launch&) = delete;

  pid_t start(std::string_view program, std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(), host::program_folder() / program);
    std::vector<char*> argv(arguments.size() + 1);
    std::ranges::transform(arguments, argv.begin(), [](std::string& argument) { return argument.data(); });
    pid_t process = 0;
    if (const int error = posix_spawn(&process, argv[0], &files, &attributes, argv.data(), environ); error != 0)
      fail_to_start(program, error);
    return process;
  }

  posix_spawn_file_actions_t files{};
  posix_spawnattr_t attributes{};
};

pid_t start_and_gather(std::string_view program, std::vector<std::string> arguments, std::string& output) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) throw Failure(host::io_message("cannot make a pipe", errno));
  const host::Descriptor near_end(ends[0]);
  host::Descriptor far_end(ends[1]);
  Launch launch;
  posix_spawn_file_actions_adddup2(&launch.files, far_end.get(), STDOUT_FILENO);
  const pid_t process = launch.start(program, std::move(arguments));
  far_end = {};
  host::read_to_end(near_end.get(), output);  // Only a signal can break a pipe's reading off, and the status tells.
  return process;
}

}  // namespace

void become_sibling(std::string_view program, char** argv) {
  execv((host::program_folder() / program).c_str(), argv);
  fail_to_start(program, errno);
}

ExitStatus run_sibling(std::string_view program, std::vector<std::string> arguments, std::string* output) {
  std::signal(SIGCHLD, SIG_DFL);  // If that was left ignored, there would be no status to wait for.
  const pid_t process = output == nullptr ? Launch().start(program, std::move(arguments))
                                          : start_and_gather(program, std::move(arguments), *output);
  int status = 0;
  if (waitpid(process, &status, 0) != process) throw Failure("interrupted.", ExitStatus::Interrupted);
  if (WIFSIGNALED(status)) throw Failure(fmt::format("{} was ended: {}.", program, strsignal(WTERMSIG(status))));
  return static_cast<ExitStatus>(WEXITSTATUS(status));
}

pid_t start_sibling(std::string_view program, std::vector<std::string> arguments, const host::Descriptor& log) {
  // An inherited pipe would keep its reader waiting for as long as the program lives.
  Launch launch;
  posix_spawn_file_actions_addopen(&launch.files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&launch.files, log.get(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&launch.files, log.get(), STDERR_FILENO);
  posix_spawn_file_actions_addclosefrom_np(&launch.files, STDERR_FILENO + 1);

  sigset_t signals;
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&launch.attributes, &signals);
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&launch.attributes, &signals);
  posix_spawnattr_setflags(&launch.attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
  return launch.start(program, std::move(arguments));
}

}  // namespace cradle::clients
