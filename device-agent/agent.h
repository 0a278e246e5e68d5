// The agent: runs a board's image, keeps it in flash, and serves a host if there is one. A port makes one Agent and
// calls step() for ever.
//
// The host hears that an evaluation has ended, or that a request is done, only once the effect is in flash.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "device-agent/channel.h"
#include "device-agent/pace.h"
#include "device-agent/port.h"
#include "device-agent/resident.h"
#include "proto/link/messages.h"
#include "vm/host.h"

namespace cradle::agent {

class Agent final : private vm::Host {
 public:
  // Boots the image. The board and the port outlive the agent.
  Agent(const Board& board, Port& port);

  // Serves a request, runs a slice of the machine, or sleeps for up to a second until there is one of these to do.
  void step();

 private:
  // An evaluation whose output the host wants.
  struct Followed {
    vm::EvaluationId evaluation = vm::EvaluationId::None;
    std::optional<vm::Outcome> outcome = {};  // Set from its end until the host is told.
  };

  // agent.cpp
  void write(vm::EvaluationId evaluation, vm::Channel channel, std::string_view text) override;
  void finished(vm::EvaluationId evaluation, vm::Outcome outcome) override;
  vm::Microseconds now() override { return port_.now(); }
  vm::Hardware* hardware() override { return port_.hardware(); }
  void request_checkpoint() override { must_save_ = true; }
  bool should_stop(vm::EvaluationId evaluation) override;
  void attend() override;
  bool is_linked(std::string_view /*node*/) override { return true; }  // Only the daemon knows, and returns the letter.

  link::Milliseconds time_to_spare();
  void greet();
  void run_slice();
  void conclude();
  link::Milliseconds time_until_save();
  void save_if_due();
  void save_unasked();
  void note_change();
  vm::Status save();
  void leave_safe_mode();
  Followed* followed(vm::EvaluationId evaluation);
  link::Ended ending_of(vm::EvaluationId evaluation, vm::Outcome outcome);

  // requests.cpp. A handler sends its own reply, unless it returns a failure.
  void serve();
  vm::Status handle(link::MessageType type, link::Reader& request);
  vm::Status check_state(link::MessageType type);
  vm::Status done(link::Body reply = [](link::Writer&) {});
  vm::Status save_and_reply();
  vm::Status report_status();
  vm::Status evaluate(link::Reader& request);
  vm::Result<vm::EvaluationId> start(vm::Purpose purpose, link::Reader& files);
  vm::Status attach(vm::EvaluationId evaluation);
  vm::Status interrupt(vm::EvaluationId evaluation);
  vm::Status resume();
  vm::Status list_sources();
  vm::Status look_up(link::MessageType type, link::Reader& request);
  vm::Status pull(link::Reader& request);
  vm::Status pull_rest(link::Reader& request);
  Remnant read_remnant(link::Reader& request);
  vm::Status push(link::Reader& request, const Remnant& remnant);

  // post_requests.cpp
  vm::Status list_processes();
  vm::Status kill(link::Reader& request);
  vm::Status serve_post(link::MessageType type, link::Reader& request);
  vm::Status take_letter(std::string_view from, vm::LetterId id, link::Reader& request);
  vm::Status settle_letter(std::string_view to, vm::LetterId id, link::Reader& request);
  bool is_saved(vm::LetterId letter) const;
  bool post_awaits_save();
  void note_post_saved();
  void tell_of_letters();

  static constexpr vm::Status kMalformed{vm::Problem::Damaged, "the request is malformed"};

  const Board& board_;
  Port& port_;

  vm::EvaluationId atomic_ = vm::EvaluationId::None;  // While this runs, nothing is saved.
  bool must_revert_ = false;                          // It has failed.
  bool must_save_ = false;                            // An evaluation has ended, or a program has asked.
  bool has_changed_ = false;                          // The machine has run since its checkpoint.
  bool is_frozen_ = false;                            // It stands still between a pull and the push that builds on it.
  bool is_serving_ = false;
  bool has_unsaved_mail_ = false;    // It has taken a letter since its checkpoint.
  bool has_put_off_letter_ = false;  // The last that it was offered, for the sake of its flash.
  bool saves_before_running_ = false;
  bool is_post_held_ = false;       // No letter may leave before the next.
  bool has_post_news_ = false;      // The host may not know of its letters.
  std::uint32_t saved_serial_ = 0;  // The newest that its checkpoint has given out.

  link::Milliseconds booted_at_;
  bool is_on_probation_ = true;         // Crashes still count as being in a row.
  const char* crash_reason_ = nullptr;  // Set in safe mode.

  // What is large comes last: a Cortex-M0 reaches only the first bytes of an object in one instruction.
  Pace pace_;
  std::array<Followed, link::kMaxFollowed> followed_{};
  Channel channel_;
  Resident resident_;
};

}  // namespace cradle::agent
