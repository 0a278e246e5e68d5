#include "daemon/crashes.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstddef>
#include <ctime>
#include <memory>
#include <utility>

namespace cradle::daemon {
namespace {

constexpr int kCrashesToBlame = 3;
constexpr std::time_t kMemorySeconds = 3600;
constexpr std::array kFaults{SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};

struct Crash {
  storage::HistoryId session;
  std::time_t time;
};

// A signal handler can be told things in no other way.
int crash_file = -1;
std::array<struct sigaction, NSIG> earlier_actions;
thread_local storage::HistoryId suspect{};

void append(const Crash& crash) {
  // If this fails, a crash goes uncounted, and there is nobody to tell.
  [[maybe_unused]] const ssize_t written = write(crash_file, &crash, sizeof crash);
}

void note_fault(int signal) {
  if (suspect != storage::HistoryId{}) append({suspect, std::time(nullptr)});
  sigaction(signal, &earlier_actions[static_cast<std::size_t>(signal)], nullptr);
  raise(signal);
}

// Lets the handler run even if the fault is that the thread's own stack is full.
class SignalStack {
 public:
  SignalStack() {
    const stack_t stack{.ss_sp = memory_.get(), .ss_flags = 0, .ss_size = sizeof(Memory)};
    sigaltstack(&stack, &earlier_);
  }
  ~SignalStack() { sigaltstack(&earlier_, nullptr); }
  SignalStack(const SignalStack&) = delete;
  SignalStack& operator=(const SignalStack&) = delete;

 private:
  using Memory = std::array<std::byte, std::size_t{64} << 10>;

  std::unique_ptr<Memory> memory_ = std::make_unique_for_overwrite<Memory>();
  stack_t earlier_{};
};

}  // namespace

std::vector<storage::HistoryId> watch_for_crashes(const std::filesystem::path& file) {
  crash_file = open(file.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, S_IRUSR | S_IWUSR);
  std::vector<Crash> recent;
  for (Crash crash{}; read(crash_file, &crash, sizeof crash) == sizeof crash;) {
    if (crash.time > std::time(nullptr) - kMemorySeconds) recent.push_back(crash);
  }

  std::vector<storage::HistoryId> blamed;
  const bool is_emptied = ftruncate(crash_file, 0) == 0;
  for (const Crash& crash : recent) {
    if (std::ranges::count(recent, crash.session, &Crash::session) < kCrashesToBlame) {
      if (is_emptied) append(crash);
    } else if (std::ranges::count(blamed, crash.session) == 0) {
      blamed.push_back(crash.session);
    }
  }

  struct sigaction action {};
  action.sa_handler = note_fault;
  action.sa_flags = SA_ONSTACK;
  for (const int signal : kFaults) sigaction(signal, &action, &earlier_actions[static_cast<std::size_t>(signal)]);
  return blamed;
}

Suspect::Suspect(storage::HistoryId session) : outer_(std::exchange(suspect, session)) {
  thread_local const SignalStack stack;
}

Suspect::~Suspect() { suspect = outer_; }

}  // namespace cradle::daemon
