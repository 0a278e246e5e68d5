#include "clients/remote/evaluation.h"

#include <fmt/core.h>

#include <array>
#include <optional>

#include "clients/command_line/console.h"
#include "clients/command_line/ctrl_c.h"
#include "clients/command_line/json.h"
#include "clients/program/evaluation_printer.h"
#include "clients/remote/target.h"
#include "clients/remote/transfer.h"

namespace cradle::clients {
namespace {

using Clock = std::chrono::steady_clock;

// `cradle eval ... | head` should end without a word, unless it leaves a long evaluation behind.
constexpr std::chrono::seconds kPatienceAfterClosing{1};
constexpr std::chrono::seconds kPatienceForStart{2};

enum class OnCtrlC : std::uint8_t { Interrupt, Leave };

// Follows one evaluation's events to their end.
class Follower {
 public:
  Follower(const Connection& connection, const v1::Target& target, OnCtrlC on_ctrl_c, const EvaluationOptions& options)
      : connection_(connection),
        target_(target),
        on_ctrl_c_(on_ctrl_c),
        json_(options.json),
        is_atomic_(options.atomic) {}

  EvaluationResult follow(Call& call) {
    call.while_waiting([this] { attend(); });
    try {
      for (v1::Event event; call.receive(event);) take(event);
    } catch (const CallFailure& failure) {
      show([this] { printer_.finish(); });
      if (failure.cause() != CallFailure::Cause::DaemonLost || evaluation_ == 0) throw;
      throw CallFailure("the daemon went away. " + fate(), failure.cause());
    }
    if (output_closed_at_) throw Failure("", ExitStatus::OutputClosed);
    printer_.finish();
    if (json_) print_json();
    return result();
  }

 private:
  std::string suggestion(std::string_view command) const {
    return fmt::format("cradle {} {}", command, shell_word(name_of(target_)));
  }

  std::string fate() const {
    if (is_atomic_) return "The evaluation was undone, unless it had just ended: " + suggestion("log");
    return "The evaluation goes on from its last checkpoint: " + suggestion("attach");
  }

  [[noreturn]] void leave(ExitStatus status) {
    show([this] { printer_.finish(); });
    throw Failure(fmt::format("the evaluation goes on. To end it: {}", suggestion("interrupt")), status);
  }

  void show(vm::FunctionRef<void()> printing) {
    if (output_closed_at_) return;
    try {
      printing();
    } catch (const Failure& failure) {
      if (failure.status() == ExitStatus::OutputClosed) {
        output_closed_at_ = Clock::now();
      } else if (failure.status() != ExitStatus::Interrupted) {
        throw;
      }
    }
  }

  // After Ctrl-C. Until its number is known, only all evaluations could be ended. The daemon drops one that is still
  // waiting for its turn when its client leaves.
  void await_start() {
    if (!interrupted_at_) interrupted_at_ = Clock::now();
    if (Clock::now() < *interrupted_at_ + kPatienceForStart) return;
    throw Failure(
        fmt::format("the evaluation had not started, as the session is busy. To see with what: {}", suggestion("ps")),
        ExitStatus::Interrupted);
  }

  void attend() {
    show([] { flush_output(); });
    if (output_closed_at_ && Clock::now() > *output_closed_at_ + kPatienceAfterClosing) leave(ExitStatus::OutputClosed);
    if (!CtrlC::pressed()) return;
    if (on_ctrl_c_ == OnCtrlC::Leave) leave(ExitStatus::Interrupted);
    if (evaluation_ == 0) return await_start();
    CtrlC::take();
    on_ctrl_c_ = OnCtrlC::Leave;
    v1::InterruptRequest request;
    *request.mutable_target() = target_;
    request.set_evaluation(evaluation_);
    connection_.call<v1::Done>("Sessions/Interrupt", request);
  }

  void take(const v1::Event& event) {
    if (event.has_started()) evaluation_ = event.started();
    if (event.has_ended()) outcome_ = event.ended();
    if (event.has_dropped_bytes()) {
      dropped_bytes_ += event.dropped_bytes();
      if (!json_) say(fmt::format("{} of output is missing here.", format_bytes(event.dropped_bytes())));
    }
    if (!event.has_text() || !v1::Channel_IsValid(event.text().channel())) return;
    // The API numbers channels as the machine does.
    const auto channel = static_cast<vm::Channel>(event.text().channel());
    if (json_) {
      gathered(channel) += event.text().data();
    } else {
      show([&] { printer_.write(channel, event.text().data()); });
    }
  }

  std::string& gathered(vm::Channel channel) { return gathered_.at(static_cast<std::size_t>(channel)); }

  void print_json() {
    Json report = Json::object({{"evaluation", evaluation_}});
    if (outcome_) {
      const auto or_null = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
      report.set("ending", word_for(outcome_->ending()));
      report.set("value", or_null(gathered(vm::Channel::Value)));
      report.set("error", or_null(gathered(vm::Channel::Error)));
      report.set("output", gathered(vm::Channel::Output));
      report.set("error_output", gathered(vm::Channel::ErrorOutput));
      report.set("dropped_bytes", dropped_bytes_);
      report.set("version", outcome_->version());
    }
    report.print();
  }

  EvaluationResult result() const {
    if (!outcome_) {
      confirm(fmt::format("started. To follow it: {}", suggestion("attach")));
      return {};
    }
    switch (outcome_->ending()) {
      case v1::ENDING_RETURNED: return {};
      case v1::ENDING_EXITED: return {static_cast<ExitStatus>(outcome_->exit_status()), true};
      case v1::ENDING_INTERRUPTED: say("interrupted."); return {ExitStatus::Interrupted};
      case v1::ENDING_TIMED_OUT:
        say("the evaluation timed out and was stopped. A longer --timeout gives it more time.");
        return {ExitStatus::Failed};
      default: return {ExitStatus::Failed};
    }
  }

  const Connection& connection_;
  const v1::Target& target_;
  OnCtrlC on_ctrl_c_;
  bool json_;
  bool is_atomic_;
  CtrlC ctrl_c_;
  EvaluationPrinter printer_;
  std::array<std::string, v1::Channel_ARRAYSIZE> gathered_;
  std::uint32_t evaluation_ = 0;
  std::uint64_t dropped_bytes_ = 0;
  std::optional<v1::Outcome> outcome_;
  std::optional<Clock::time_point> output_closed_at_;
  std::optional<Clock::time_point> interrupted_at_;
};

void send_program(Call& call, v1::EvaluateRequest request, const Program& program) {
  const auto send_with_more = [&] {
    request.set_more(true);
    call.send(std::exchange(request, {}));
  };
  request.mutable_source()->set_name(program.source.name);
  in_pieces(program.source.text, [&](std::string piece) {
    if (!request.source().text().empty()) send_with_more();
    request.mutable_source()->set_text(std::move(piece));
  });
  for (const Source& attachment : program.attachments) {
    in_pieces(attachment.text, [&](std::string piece) {
      send_with_more();
      v1::SourceFile& file = *request.add_attachments();
      file.set_name(attachment.name);
      file.set_text(std::move(piece));
    });
  }
  call.send(request);
  call.end_sending();
}

v1::AttachRequest attach_request(const v1::Target& target, v1::Background background) {
  v1::AttachRequest request;
  *request.mutable_target() = target;
  request.set_background(background);
  return request;
}

}  // namespace

EvaluationResult evaluate(const Connection& connection, const v1::Target& target, const Program& program,
                          const EvaluationOptions& options) {
  v1::EvaluateRequest request;
  *request.mutable_target() = target;
  request.set_purpose(options.purpose);
  request.set_detach(options.detach);
  request.set_atomic(options.atomic);
  request.set_timeout_microseconds(static_cast<std::uint64_t>(options.timeout.count()));

  Follower follower(connection, target, OnCtrlC::Interrupt, options);
  Call call(connection, "Sessions/Evaluate");
  call.while_waiting([] {});  // A Ctrl-C waits for the follower, since the evaluation may already have started.
  send_program(call, std::move(request), program);
  return follower.follow(call);
}

EvaluationResult attach(const Connection& connection, const v1::Target& target, v1::Background background, bool json) {
  Call call(connection, "Sessions/Attach", attach_request(target, background));
  return Follower(connection, target, OnCtrlC::Leave, {.json = json}).follow(call);
}

std::size_t show_background(const Connection& connection, const v1::Target& target, std::size_t skipped) {
  Call call(connection, "Sessions/Attach", attach_request(target, v1::BACKGROUND_RECENT));
  EvaluationPrinter printer;
  std::size_t total = 0;
  for (v1::Event event; call.receive(event); total += event.text().data().size()) {
    const std::string_view text = event.text().data();
    const bool is_error = event.text().channel() != v1::CHANNEL_OUTPUT;
    printer.write(is_error ? vm::Channel::ErrorOutput : vm::Channel::Output,
                  text.substr(std::min(text.size(), skipped - std::min(skipped, total))));
  }
  printer.finish();
  return total;
}

}  // namespace cradle::clients
