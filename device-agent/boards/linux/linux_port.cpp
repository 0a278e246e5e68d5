// Counting crashes in the state file.
#include "device-agent/boards/linux/linux_port.h"

#include <array>
#include <chrono>
#include <csignal>

namespace cradle::agent {
namespace {

StateFile::CrashRecord* crash_record = nullptr;
std::array<char, 1 << 16> signal_stack;  // The crash may be an overflow of the usual one.

void count_crash(int signal) {
  ++crash_record->count;
  crash_record->signal = signal;
  static_cast<void>(std::raise(signal));
}

}  // namespace

LinuxPort::LinuxPort(StateFile& state, std::filesystem::path pins)
    : record_(state.crash_record()), pins_(std::move(pins)) {
  crash_record = &record_;
  const stack_t stack{.ss_sp = signal_stack.data(), .ss_flags = 0, .ss_size = signal_stack.size()};
  sigaltstack(&stack, nullptr);
  struct sigaction action {};
  action.sa_handler = count_crash;
  action.sa_flags = static_cast<int>(SA_ONSTACK | SA_RESETHAND);
  for (const int signal : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT}) sigaction(signal, &action, nullptr);
}

vm::Microseconds LinuxPort::now() {
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  return std::chrono::duration_cast<std::chrono::microseconds>(now).count();
}

Crashes LinuxPort::crashes() {
  const bool is_memory = record_.signal == SIGSEGV || record_.signal == SIGBUS;
  return {record_.count, is_memory ? "the agent kept crashing on a bad access to memory" : "the agent kept crashing"};
}

}  // namespace cradle::agent
