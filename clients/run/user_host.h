// The host of a program that runs as the user: it has the user's files, streams, environment and Ctrl-C.
//
// The machine is built without exceptions, so none may pass through it. One that arises in a call from the machine is
// kept, asks the machine to stop, and is thrown by check().
#pragma once

#include <chrono>
#include <exception>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "clients/command_line/ctrl_c.h"
#include "clients/program/evaluation_printer.h"
#include "host/posix_files.h"
#include "vm/host.h"

namespace cradle::clients {

// How a program was started.
struct Startup {
  std::vector<std::string> arguments = {};
  std::string folder = {};  // Where its relative names start; empty for the process's own.
};

class UserHost final : public vm::Host {
 public:
  explicit UserHost(std::vector<std::string> arguments, host::FileAccess access = {})
      : arguments_(std::move(arguments)), files_(std::move(access)) {}

  Startup startup() const { return {arguments_, files_.base()}; }
  void set_startup(Startup startup) {
    arguments_ = std::move(startup.arguments);
    files_.set_base(startup.folder);
  }

  // Between slices: shows the output so far, and throws a Failure if that cannot be written or Ctrl-C was pressed.
  void check();
  // From here on, outcome() is that of this evaluation, or of any other that calls `exit`.
  void await(vm::EvaluationId evaluation);
  const std::optional<vm::Outcome>& outcome() const { return outcome_; }
  // Whether the program has asked for a checkpoint since the last call.
  bool take_checkpoint_request() { return std::exchange(wants_checkpoint_, false); }
  // Waits at most so long for standard input to have something, or to end.
  bool input_comes_within(std::chrono::milliseconds patience) const;
  // Waits until what the program wrote to its files would survive a power cut, or throws a Failure.
  void sync_files() { flush_files(true); }
  // Writes all that is still buffered, or throws a Failure.
  void finish();

  void write(vm::EvaluationId evaluation, vm::Channel channel, std::string_view text) override;
  void finished(vm::EvaluationId evaluation, vm::Outcome outcome) override;
  vm::Microseconds now() override;
  bool should_stop(vm::EvaluationId /*evaluation*/) override { return must_stop(); }
  void request_checkpoint() override { wants_checkpoint_ = true; }
  vm::Files* files() override { return &files_; }
  std::size_t read_input(std::span<std::uint8_t> bytes) override;
  bool is_input_ready() override { return input_comes_within({}); }
  void flush_output() override;
  void for_each_argument(vm::FunctionRef<void(std::string_view)> visit) override;
  void for_each_variable(vm::FunctionRef<void(std::string_view, std::string_view)> visit) override;

 private:
  bool must_stop() const { return failure_ || CtrlC::pressed(); }
  void guarded(vm::FunctionRef<void()> action);
  void flush_files(bool durable);

  std::vector<std::string> arguments_;
  CtrlC ctrl_c_;
  host::PosixFiles files_;
  EvaluationPrinter printer_;
  std::string input_;  // Read from standard input and, from input_start_ on, not yet given to the machine.
  std::size_t input_start_ = 0;
  std::exception_ptr failure_;
  vm::EvaluationId awaited_ = vm::EvaluationId::None;
  std::optional<vm::Outcome> outcome_;
  bool wants_checkpoint_ = false;
};

}  // namespace cradle::clients
