#include "clients/run/user_host.h"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>

#include "clients/command_line/console.h"
#include "host/io_failure.h"

namespace cradle::clients {

void UserHost::check() {
  flush_output();
  if (CtrlC::pressed()) {
    printer_.finish();
    throw Failure("interrupted.", ExitStatus::Interrupted);
  }
  if (failure_) std::rethrow_exception(failure_);
}

void UserHost::await(vm::EvaluationId evaluation) {
  awaited_ = evaluation;
  outcome_.reset();
}

void UserHost::finished(vm::EvaluationId evaluation, vm::Outcome outcome) {
  if (!outcome_ && (evaluation == awaited_ || outcome.ending == vm::Ending::Exited)) outcome_ = outcome;
}

void UserHost::finish() {
  printer_.finish();
  flush_files(false);
}

void UserHost::flush_files(bool durable) {
  if (const vm::Status flushed = files_.flush_all(durable); !flushed.ok()) {
    throw Failure("cannot write a file that the program left open: " + std::string(flushed.reason()) + ".");
  }
}

void UserHost::write(vm::EvaluationId /*evaluation*/, vm::Channel channel, std::string_view text) {
  guarded([&] { printer_.write(channel, text); });
}

void UserHost::flush_output() {
  guarded([] { clients::flush_output(); });
}

// Once the program must stop, what it still does in its slice is an effect of that, and is not shown.
void UserHost::guarded(vm::FunctionRef<void()> action) {
  if (must_stop()) return;
  try {
    action();
  } catch (...) {
    failure_ = std::current_exception();
  }
}

vm::Microseconds UserHost::now() {
  const auto since_1970 = std::chrono::system_clock::now().time_since_epoch();
  return std::chrono::duration_cast<std::chrono::microseconds>(since_1970).count();
}

bool UserHost::input_comes_within(std::chrono::milliseconds patience) const {
  pollfd input{.fd = STDIN_FILENO, .events = POLLIN, .revents = 0};
  return input_start_ < input_.size() || poll(&input, 1, static_cast<int>(patience.count())) > 0;
}

std::size_t UserHost::read_input(std::span<std::uint8_t> bytes) {
  constexpr std::size_t kInputBytes = std::size_t{16} << 10;
  if (input_start_ == input_.size()) {
    guarded([this] {
      clients::flush_output();  // A prompt must be seen before it is answered.
      std::string piece(kInputBytes, '\0');
      const ssize_t count = read(STDIN_FILENO, piece.data(), piece.size());
      if (count < 0) throw Failure(host::io_message("cannot read standard input", errno));
      input_.assign(piece, 0, static_cast<std::size_t>(count));
      input_start_ = 0;
    });
  }
  const std::size_t count = std::min(bytes.size(), input_.size() - input_start_);
  std::copy_n(input_.data() + input_start_, count, bytes.data());
  input_start_ += count;
  return count;
}

void UserHost::for_each_argument(vm::FunctionRef<void(std::string_view)> visit) {
  for (const std::string& argument : arguments_) visit(argument);
}

void UserHost::for_each_variable(vm::FunctionRef<void(std::string_view, std::string_view)> visit) {
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    const std::size_t equals = text.find('=');
    if (equals != std::string_view::npos) visit(text.substr(0, equals), text.substr(equals + 1));
  }
}

}  // namespace cradle::clients
