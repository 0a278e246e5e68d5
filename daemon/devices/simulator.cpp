// The process holds a lock on the file that has its id. So the id, and the terminal, are believed only while it lives,
// and never after the system has given either to someone else.
#include "daemon/devices/simulator.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/file.h>
#include <sys/wait.h>
#include <termios.h>

#include <array>
#include <csignal>
#include <fstream>
#include <system_error>
#include <vector>

#include "daemon/devices/emulated_microbit.h"
#include "daemon/devices/emulator_monitor.h"
#include "host/descriptor.h"
#include "host/installation.h"
#include "proto/cable/serial_cable.h"
#include "storage/error.h"

namespace cradle::daemon {
namespace {

namespace fs = std::filesystem;
using host::Descriptor;
using storage::Error;
using storage::Failure;

void check(bool succeeded, std::string_view doing) {
  if (!succeeded)
    throw Error(Failure::Io, fmt::format("cannot {}: {}.", doing, std::generic_category().message(errno)));
}

// The board's end and the host's end.
struct Terminal {
  Descriptor master;
  Descriptor slave;
  std::string path;
};

Terminal open_terminal() {
  constexpr std::string_view kDoing = "make a pseudo-terminal";
  Descriptor master(posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC));
  std::array<char, 64> path{};
  check(master && unlockpt(master.get()) == 0 && ptsname_r(master.get(), path.data(), path.size()) == 0, kDoing);
  Descriptor slave(open(path.data(), O_RDWR | O_NOCTTY | O_CLOEXEC));
  termios mode{};
  check(slave && tcgetattr(slave.get(), &mode) == 0, kDoing);
  cfmakeraw(&mode);
  check(tcsetattr(slave.get(), TCSANOW, &mode) == 0, kDoing);
  return {std::move(master), std::move(slave), path.data()};
}

// Starts a program in a session of its own, with these as its descriptors from 0 on, and no others.
pid_t spawn(std::vector<std::string> arguments, const std::vector<int>& descriptors) {
  const int count = static_cast<int>(descriptors.size());
  std::vector<Descriptor> copies;  // Out of the way of the numbers that they are to get.
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (const int descriptor : descriptors) {
    const int number = static_cast<int>(copies.size());
    posix_spawn_file_actions_adddup2(&actions, copies.emplace_back(fcntl(descriptor, F_DUPFD_CLOEXEC, count)).get(),
                                     number);
  }
  posix_spawn_file_actions_addclosefrom_np(&actions, count);

  sigset_t none;
  sigemptyset(&none);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);

  std::vector<char*> words;
  for (std::string& argument : arguments) words.push_back(argument.data());
  words.push_back(nullptr);
  pid_t process = 0;
  const int error = posix_spawnp(&process, words[0], &actions, &attributes, words.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error == ENOENT)
    throw Error(Failure::NotFound, fmt::format("{} is not installed, and the simulated board needs it.", arguments[0]));
  errno = error;
  check(error == 0, "start " + arguments[0]);
  return process;
}

}  // namespace

std::optional<pid_t> Simulator::process() const {
  const Descriptor lock(open(lock_path().c_str(), O_RDONLY | O_CLOEXEC));
  if (!lock || flock(lock.get(), LOCK_SH | LOCK_NB) == 0) return std::nullopt;
  pid_t process = 0;
  std::ifstream(lock_path()) >> process;
  return process > 1 ? std::optional(process) : std::nullopt;
}

pid_t Simulator::launch(const BoardKind& kind) const {
  std::error_code ignored;  // Opening the first file fails too, and says why.
  fs::create_directories(folder_, ignored);
  const std::string doing = "write in " + folder_.string();
  const Descriptor lock(open(lock_path().c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, S_IRUSR | S_IWUSR));
  const Descriptor log(open(log_path().c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, S_IRUSR | S_IWUSR));
  check(lock && log && flock(lock.get(), LOCK_EX) == 0, doing);

  const Terminal terminal = open_terminal();
  fs::remove(serial_path(), ignored);
  check(symlink(terminal.path.c_str(), serial_path().c_str()) == 0, doing);

  // The board keeps both ends of the terminal open, so that its own does not hang up while there is no daemon.
  std::vector descriptors{terminal.master.get(), log.get(), log.get(), terminal.slave.get(), lock.get()};
  std::vector<std::string> command{host::program_folder() / "cradle-agent",
                                   "--state=" + (folder_ / "linux.flash").native(),
                                   "--pins=" + (folder_ / "pins").native(), "--serial=-"};
  Descriptor monitor;
  if (kind.is_emulated()) {
    monitor = EmulatorMonitor::listen_in(folder_);
    const int next = static_cast<int>(descriptors.size());
    command = qemu_command(kind, next, next + 1);
    descriptors.insert(descriptors.end(), {terminal.master.get(), monitor.get()});
  }
  const pid_t process = spawn(std::move(command), descriptors);
  if (dprintf(lock.get(), "%d\n", process) < 0) {
    kill(process, SIGKILL);
    check(false, doing);
  }
  return process;
}

void Simulator::start(const BoardKind& kind) const {
  if (is_running()) return;
  const pid_t process = launch(kind);
  try {
    if (kind.is_emulated()) power_up_microbit(kind, folder_);
  } catch (const Error&) {
    end(process);
    throw;
  }
}

void Simulator::cut_power(const BoardKind& kind) const {
  const std::optional<pid_t> running = process();
  if (!running) return;
  if (kind.is_emulated()) power_down_microbit(kind, folder_);
  end(*running);
}

void Simulator::end(pid_t process) const {
  check(kill(process, SIGKILL) == 0 || errno == ESRCH, "stop the simulated board");
  waitpid(process, nullptr, 0);  // It may be the child of an earlier daemon, so the lock has the last word.
  const Descriptor lock(open(lock_path().c_str(), O_RDONLY | O_CLOEXEC));
  flock(lock.get(), LOCK_SH);
}

std::unique_ptr<link::Cable> Simulator::dial() const {
  if (!is_running()) throw std::runtime_error("the simulated board is not running.");
  return std::make_unique<link::SerialCable>(serial_path(), link::kDefaultBaud);
}

}  // namespace cradle::daemon
