// The agent's own life: booting, running the machine, and deciding when to save it.
#include "device-agent/agent.h"

#include <algorithm>
#include <utility>

#include "vm/prose.h"

namespace cradle::agent {
namespace {

using link::MessageType;
using link::Milliseconds;

constexpr Milliseconds kLongestSleep = 1000;

// After so many crashes in a row the image's processes are paused. If it goes on, the image is not even opened.
constexpr std::uint32_t kCrashesToPause = 3;
constexpr std::uint32_t kCrashesToHold = 6;
constexpr Milliseconds kProbation = 60'000;

}  // namespace

Agent::Agent(const Board& board, Port& port)
    : board_(board),
      port_(port),
      booted_at_(board.line.ticks()),
      pace_(board.wear),
      channel_(board.line),
      resident_(board, *this) {
  const Crashes crashes = port.crashes();
  if (crashes.count >= kCrashesToPause) crash_reason_ = crashes.reason;
  resident_.boot(crashes.count >= kCrashesToHold ? vm::Status(vm::Problem::Refused, crashes.reason) : vm::Status());
  if (vm::Machine* machine = resident_.machine()) {
    // A packaged app that has run to its end starts again with the board. If there is no room, it can still be reached.
    if (machine->has_entry() && machine->state() == vm::State::Idle) static_cast<void>(machine->start_entry());
    if (crash_reason_ != nullptr) machine->pause();
  }
  note_post_saved();
  channel_.link().hang_up();
}

void Agent::step() {
  link::Link& link = channel_.link();
  link.poll(time_to_spare());
  greet();
  if (channel_.has_request()) serve();
  if (is_frozen_ && link.silence() > Channel::kPatience) link.hang_up();
  if (!link.is_open()) is_frozen_ = false;

  if (!is_frozen_ && resident_.machine() != nullptr) {
    if (std::exchange(saves_before_running_, false)) save_unasked();
    run_slice();
    conclude();
    save_if_due();
    tell_of_letters();
  }
  if (is_on_probation_ && crash_reason_ == nullptr && board_.line.ticks() - booted_at_ > kProbation) {
    is_on_probation_ = false;
    port_.forget_crashes();
  }
}

Milliseconds Agent::time_to_spare() {
  if (channel_.has_request() || channel_.link().phase() == link::Link::Phase::Called) return 0;
  const vm::Machine* machine = resident_.machine();
  if (machine == nullptr || is_frozen_) return kLongestSleep;
  if (machine->state() == vm::State::Running) return 0;

  Milliseconds spare = kLongestSleep;
  if (has_changed_ && atomic_ == vm::EvaluationId::None) spare = std::min(spare, time_until_save());
  if (const std::optional<vm::Microseconds> wake = machine->wake_time()) {
    const auto until = static_cast<std::uint32_t>(std::clamp<vm::Microseconds>(*wake - now(), 0, kLongestSleep * 1000));
    spare = std::min(spare, (until + 999) / 1000);
  }
  return spare;
}

// Takes a call, if there is one. A new host knows nothing of what the last one asked for.
void Agent::greet() {
  if (channel_.link().phase() != link::Link::Phase::Called) return;
  followed_ = {};
  is_frozen_ = false;
  has_post_news_ = true;
  channel_.link().answer();
  const link::Identity identity{.id = board_.id,
                                .board = board_.name,
                                .image_version = vm::kImageVersion,
                                .modules = board_.toolkit.module_set(),
                                .ram_bytes = static_cast<std::uint32_t>(board_.ram.size()),
                                .flash_bytes = resident_.log().capacity(),
                                .pointer_bytes = sizeof(void*)};
  channel_.send(MessageType::Identity, [&identity](link::Writer& writer) { link::write(writer, identity); });
}

void Agent::run_slice() {
  vm::Machine& machine = *resident_.machine();
  const vm::State state = machine.state();
  const bool is_due = state == vm::State::Waiting && machine.wake_time() <= now();
  if (state != vm::State::Running && !is_due) return;
  note_change();
  machine.run(board_.slice);
  // No letter arrives during an atomic evaluation, so only a timer could wake it.
  if (atomic_ != vm::EvaluationId::None && machine.state() == vm::State::Waiting && !machine.wake_time()) {
    vm::spell_prose(vm::view_of_prose("no message arrives during an atomic evaluation"),
                    [this](std::string_view piece) { write(atomic_, vm::Channel::Error, piece); });
    finished(atomic_, {vm::Ending::Failed});
  }
}

void Agent::note_change() {
  if (!has_changed_) pace_.start(board_.line.ticks());
  has_changed_ = true;
}

// Makes the evaluations that have ended durable, and then tells the host.
void Agent::conclude() {
  if (must_revert_) {
    resident_.revert();
    must_revert_ = must_save_ = has_changed_ = false;
  }
  if (must_save_) static_cast<void>(save());  // A failure is the resident's trouble, which the host is told below.
  for (Followed& entry : followed_) {
    if (!entry.outcome) continue;
    const link::Ended ended = ending_of(entry.evaluation, *entry.outcome);
    entry = {};
    channel_.send(MessageType::Ended, [&ended](link::Writer& writer) { link::write(writer, ended); });
  }
}

link::Ended Agent::ending_of(vm::EvaluationId evaluation, vm::Outcome outcome) {
  return {.evaluation = evaluation,
          .outcome = outcome,
          .generation = resident_.log().newest().generation,
          .trouble = resident_.trouble().reason()};
}

Milliseconds Agent::time_until_save() { return pace_.time_left(board_.line.ticks(), post_awaits_save()); }

void Agent::save_if_due() {
  if (has_changed_ && atomic_ == vm::EvaluationId::None && time_until_save() == 0) save_unasked();
}

void Agent::save_unasked() {
  const Milliseconds began = board_.line.ticks();
  const std::uint32_t before = resident_.log().bytes_written();
  static_cast<void>(save());  // Nobody waits for this one; the status shows a failure.
  pace_.charge(resident_.log().bytes_written() - before, began, board_.line.ticks());
}

vm::Status Agent::save() {
  if (atomic_ != vm::EvaluationId::None) return {};
  must_save_ = has_changed_ = false;
  const vm::Status saved = resident_.save();
  if (saved.ok()) note_post_saved();
  return saved;
}

void Agent::leave_safe_mode() {
  crash_reason_ = nullptr;
  port_.forget_crashes();
}

Agent::Followed* Agent::followed(vm::EvaluationId evaluation) {
  const auto found = std::ranges::find(followed_, evaluation, &Followed::evaluation);
  return found == followed_.end() ? nullptr : &*found;
}

// Waits for the host, because the image may keep too little output to give it all later.
void Agent::write(vm::EvaluationId evaluation, vm::Channel channel, std::string_view text) {
  if (evaluation == vm::EvaluationId::None || followed(evaluation) == nullptr) return;
  channel_.send(MessageType::Output, [&](link::Writer& writer) {
    writer.code(evaluation);
    writer.code(channel);
    writer.text(text);
  });
}

void Agent::finished(vm::EvaluationId evaluation, vm::Outcome outcome) {
  must_save_ = true;
  if (Followed* entry = followed(evaluation)) entry->outcome = outcome;
  if (evaluation == atomic_) {
    atomic_ = vm::EvaluationId::None;
    must_revert_ = outcome.ending != vm::Ending::Returned;
  }
}

// A request that is being served may still lie in the link's buffer.
void Agent::attend() {
  if (!is_serving_) channel_.link().poll(0);
}

// Within a long step the board cannot serve a request, but it can show life, take a call, and be urged.
bool Agent::should_stop(vm::EvaluationId /*evaluation*/) {
  if (is_serving_) return false;
  attend();
  greet();
  return channel_.link().is_urged();
}

}  // namespace cradle::agent
