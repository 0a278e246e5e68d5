#include "tests/support/process.h"

#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <ostream>
#include <stdexcept>
#include <system_error>
#include <thread>

namespace cradle::tests {
namespace {

constexpr int kCannotStart = 127;

int checked(int result, const char* call) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), call);
  return result;
}

// Output goes to a file, not a pipe: the program never blocks on it, and nobody waits for a daemon that inherits it.
int make_capture() {
  const int file = checked(memfd_create("capture", MFD_CLOEXEC), "memfd_create");
  checked(fcntl(file, F_SETFL, O_APPEND), "fcntl");
  return file;
}

std::string captured(int file) {
  std::string text;
  std::array<char, 1 << 16> piece{};
  for (;;) {
    const ssize_t count = pread(file, piece.data(), piece.size(), static_cast<off_t>(text.size()));
    if (count <= 0) return text;
    text.append(piece.data(), static_cast<std::size_t>(count));
  }
}

// A developer's own CRADLE_HOME or CRADLE_SERVER must never steer a test.
std::vector<std::string> environment_of(const Command& command) {
  std::vector<std::string> entries;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    const std::string name(text.substr(0, text.find('=')));
    if (!name.starts_with("CRADLE_") && !command.environment.contains(name)) entries.emplace_back(text);
  }
  for (const auto& [name, value] : command.environment) entries.emplace_back(name).append("=").append(value);
  return entries;
}

std::vector<char*> null_terminated(std::vector<std::string>& strings) {
  std::vector<char*> pointers(strings.size() + 1);
  std::transform(strings.begin(), strings.end(), pointers.begin(), [](std::string& text) { return text.data(); });
  return pointers;
}

pid_t spawn(const Command& command, const std::array<int, 3>& streams) {
  std::vector<std::string> arguments = command.arguments;
  std::vector<std::string> environment = environment_of(command);
  const std::vector<char*> argv = null_terminated(arguments);
  const std::vector<char*> envp = null_terminated(environment);
  const pid_t id = checked(fork(), "fork");
  if (id != 0) return id;

  prctl(PR_SET_PDEATHSIG, SIGKILL);
  setsid();
  if (command.on_terminal) ioctl(streams[0], TIOCSCTTY, 0);
  for (const int number : {SIGPIPE, SIGINT}) std::signal(number, SIG_DFL);
  int target = STDIN_FILENO;
  for (const int stream : streams) dup2(stream, target++);
  if (command.folder.empty() || chdir(command.folder.c_str()) == 0) execvpe(argv[0], argv.data(), envp.data());
  _exit(kCannotStart);
}

}  // namespace

std::ostream& operator<<(std::ostream& stream, const Finished& finished) {
  return stream << "status " << finished.status << ", output \"" << finished.output << "\", errors \""
                << finished.errors << '"';
}

Process::Process(const Command& command)
    : name_(command.arguments.at(0)), errors_(make_capture()), on_terminal_(command.on_terminal) {
  std::signal(SIGPIPE, SIG_IGN);
  if (on_terminal_) {
    start_on_terminal(command);
    return;
  }
  output_ = make_capture();
  std::array<int, 2> ends{};
  checked(pipe2(ends.data(), O_CLOEXEC), "pipe2");
  input_ = ends[1];
  id_ = spawn(command, {ends[0], output_, errors_});
  close(ends[0]);
}

void Process::start_on_terminal(const Command& command) {
  const winsize size{.ws_row = 40, .ws_col = 100, .ws_xpixel = 0, .ws_ypixel = 0};
  int terminal = -1;
  checked(openpty(&output_, &terminal, nullptr, nullptr, &size), "openpty");
  for (const int end : {output_, terminal}) checked(fcntl(end, F_SETFD, FD_CLOEXEC), "fcntl");
  input_ = checked(fcntl(output_, F_DUPFD_CLOEXEC, 0), "fcntl");
  id_ = spawn(command, {terminal, terminal, terminal});
  close(terminal);
}

Process::~Process() {
  if (running()) {
    kill(id_, SIGKILL);
    waitpid(id_, nullptr, 0);
  }
  close_input();
  close(output_);
  close(errors_);
}

bool Process::running() {
  int status = 0;
  if (!status_ && waitpid(id_, &status, WNOHANG) == id_) {
    status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  return !status_;
}

void Process::signal(int number) {
  if (running()) kill(id_, number);
}

void Process::send(std::string_view input) const {
  while (!input.empty()) {
    const ssize_t count = write(input_, input.data(), input.size());
    if (count < 0) return;
    input.remove_prefix(static_cast<std::size_t>(count));
  }
}

void Process::close_input() {
  if (input_ >= 0) close(input_);
  input_ = -1;
}

std::string Process::output() const {
  if (!on_terminal_) return captured(output_);
  std::array<char, 4096> piece{};
  for (pollfd screen{.fd = output_, .events = POLLIN, .revents = 0}; poll(&screen, 1, 0) > 0;) {
    const ssize_t count = read(output_, piece.data(), piece.size());
    if (count <= 0) break;
    screen_.append(piece.data(), static_cast<std::size_t>(count));
  }
  return screen_;
}

std::string Process::errors() const { return captured(errors_); }

void Process::wait_for_output(std::string_view text, std::chrono::seconds limit) const {
  if (eventually([&] { return output().find(text) != std::string::npos; }, limit)) return;
  throw std::runtime_error(name_ + " never wrote \"" + std::string(text) + "\", but:\n" + output() + errors());
}

Finished Process::wait(std::chrono::seconds limit) {
  const auto has_ended = [this] {
    if (on_terminal_) output();  // A terminal that nobody reads blocks its writer.
    return !running();
  };
  if (!eventually(has_ended, limit)) {
    throw std::runtime_error(name_ + " did not end in time. It wrote:\n" + output() + errors());
  }
  return {*status_, output(), errors()};
}

Finished run(const Command& command, std::string_view input, std::chrono::seconds limit) {
  Process process(command);
  process.send(input);
  process.close_input();
  return process.wait(limit);
}

bool eventually(const std::function<bool()>& condition, std::chrono::seconds limit) {
  constexpr std::chrono::milliseconds kLongestPause{200};
  const auto deadline = std::chrono::steady_clock::now() + limit;
  for (std::chrono::milliseconds pause{1}; !condition(); pause = std::min(pause * 2, kLongestPause)) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(pause);
  }
  return true;
}

}  // namespace cradle::tests
