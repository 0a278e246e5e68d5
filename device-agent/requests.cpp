// The agent's answers to a host. Each request gets exactly one reply, and the machine is never called while one is
// being written, except to read from it.
#include <algorithm>
#include <array>

#include "device-agent/agent.h"
#include "vm/prose.h"

namespace cradle::agent {
namespace {

using link::MessageType;
using link::Writer;
using vm::EvaluationId;
using vm::Problem;

constexpr vm::Status kUnknown{Problem::TooNew, "this firmware does not know the request"};
constexpr vm::Status kTooManyFollowed{Problem::Refused, "too many evaluations are being followed at once"};

constexpr link::Milliseconds kNoticeableWait = 5000;

// A request with more text than this waits in flash until the machine has copied it.
constexpr std::size_t kLargestTextInRam = 768;

// Passes on all but the first bytes.
class TailWriter final : public Writer {
 public:
  TailWriter(Writer& writer, std::uint32_t skipped) : writer_(writer), left_to_skip_(skipped) {}

  void bytes(link::ByteView bytes) override {
    const std::uint32_t skipped = std::min(left_to_skip_, link::size_of(bytes));
    left_to_skip_ -= skipped;
    writer_.bytes(bytes.subspan(skipped));
  }

 private:
  Writer& writer_;
  std::uint32_t left_to_skip_;
};

void write_patch(Writer& writer, const FlashLog& log, const Checkpoint& base, const Checkpoint& result) {
  StoredPieces before = log.pieces(base);
  StoredPieces after = log.pieces(result);
  link::write_patch(writer, before, after);
}

}  // namespace

void Agent::serve() {
  Channel::Reader head(channel_, UINT32_MAX);
  const auto type = static_cast<MessageType>(head.code(std::uint8_t{UINT8_MAX}));
  Channel::Reader request(channel_, head.number());
  if (!head.ok()) {
    // The stream has lost its shape, and only a new conversation restores it.
    if (channel_.link().is_open()) channel_.link().hang_up();
    return;
  }

  is_serving_ = true;
  vm::Status status = check_state(type);
  if (status.ok()) status = handle(type, request);
  is_serving_ = false;

  if (!status.ok()) {
    channel_.send(MessageType::Refused, [status](Writer& writer) {
      writer.code(status.problem());
      writer.prose(status.reason());
    });
  }
  request.skip_rest();
}

vm::Status Agent::check_state(MessageType type) {
  using enum MessageType;
  const bool is_transfer = type == Pull || type == Push || type == Remnant || type == PushRest || type == PullRest;
  const auto is_any_of = [type](std::initializer_list<MessageType> types) {
    return std::ranges::find(types, type) != types.end();
  };
  if (resident_.machine() == nullptr && !is_transfer && !is_any_of({Status, Detach, Resume, Release})) {
    return {Problem::Refused, "the board is in safe mode, and has not opened its image"};
  }
  if (atomic_ != EvaluationId::None &&
      (is_transfer || is_any_of({Evaluate, Pause, Resume, Pop, Kill, Deliver, Settle}))) {
    return {Problem::Refused, "an atomic evaluation has the board to itself until it ends"};
  }
  if (is_frozen_ && is_any_of({Evaluate, Interrupt, Pause, Resume, Pop, Kill, Deliver, Settle})) {
    return {Problem::Refused, "the board is being given another image"};
  }
  return {};
}

vm::Status Agent::handle(MessageType type, link::Reader& request) {
  switch (type) {
    case MessageType::Status: return report_status();
    case MessageType::Evaluate: return evaluate(request);
    case MessageType::Attach:
    case MessageType::Detach:
    case MessageType::Interrupt: {
      const EvaluationId evaluation{request.number()};
      if (!request.ok()) return kMalformed;
      if (type == MessageType::Attach) return attach(evaluation);
      if (type == MessageType::Interrupt) return interrupt(evaluation);
      if (Followed* entry = followed(evaluation)) *entry = {};
      return done();
    }
    case MessageType::Pause: resident_.machine()->pause(); return save_and_reply();
    case MessageType::Resume: return resume();
    case MessageType::Sources: return list_sources();
    case MessageType::Pop: {
      const vm::Status popped = resident_.machine()->pop_source();
      return popped.ok() ? save_and_reply() : popped;
    }
    case MessageType::Complete:
    case MessageType::Describe: return look_up(type, request);
    case MessageType::Pull: return pull(request);
    case MessageType::PullRest: return pull_rest(request);
    case MessageType::Push: return push(request, {});
    case MessageType::PushRest: return push(request, read_remnant(request));
    case MessageType::Remnant: {
      const link::Summary found = read_remnant(request).checkpoint.summary;
      return done([&found](Writer& writer) { link::write(writer, found); });
    }
    case MessageType::Release: is_frozen_ = false; return done();
    case MessageType::Processes: return list_processes();
    case MessageType::Kill: return kill(request);
    case MessageType::Introduce:
    case MessageType::Collect:
    case MessageType::Deliver:
    case MessageType::Settle: return serve_post(type, request);
    default: return kUnknown;
  }
}

vm::Status Agent::done(link::Body reply) {
  channel_.send(MessageType::Done, reply);
  return {};
}

vm::Status Agent::save_and_reply() {
  const vm::Status saved = save();
  return saved.ok() ? done() : saved;
}

vm::Status Agent::report_status() {
  const StackUse stack = port_.stack_use();
  link::BoardStatus status{.generation = resident_.log().newest().generation,
                           .state = vm::State::Paused,
                           .image_bytes = resident_.log().newest().summary.bytes,
                           .stack_bytes = stack.size,
                           .stack_peak = stack.peak,
                           .is_held = true,
                           .trouble = resident_.trouble().reason()};
  if (const vm::Machine* machine = resident_.machine()) {
    status.state = machine->state();
    status.dialect = machine->dialect();
    status.ram_used = resident_.ram_used();
    status.is_held = crash_reason_ != nullptr;
    const bool is_post_slow =
        (has_put_off_letter_ || post_awaits_save()) && pace_.time_left(board_.line.ticks(), true) > kNoticeableWait;
    if (status.trouble.empty() && is_post_slow)
      status.trouble = vm::view_of_prose("its messages wait for the wear budget of its flash");
    if (status.is_held) status.trouble = vm::view_of_prose(crash_reason_);
    if (const std::optional<vm::Microseconds> wake = machine->wake_time()) {
      // Unsigned, which spares a board the routine for signed division.
      const auto wait = static_cast<std::uint64_t>(std::max<vm::Microseconds>(*wake - now(), 0));
      status.wake_in_ms = std::min<std::uint64_t>(wait / 1000, UINT32_MAX);
    }
  }
  return done([&status](Writer& writer) { link::write(writer, status); });
}

vm::Status Agent::evaluate(link::Reader& request) {
  const vm::Purpose purpose = request.code(vm::Purpose::Reload);
  const std::uint32_t flags = request.number();
  if ((flags & ~(link::kDetach | link::kAtomic)) != 0) return kUnknown;
  const bool is_detached = (flags & link::kDetach) != 0;
  const bool is_atomic = (flags & link::kAtomic) != 0;
  Followed* const entry = followed(EvaluationId::None);
  if (!is_detached && entry == nullptr) return kTooManyFollowed;

  if (is_atomic) {
    // Undoing is going back to a checkpoint, which would take other processes back too.
    const vm::State state = resident_.machine()->state();
    if (is_detached || state == vm::State::Running || resident_.machine()->wake_time()) {
      return {Problem::Refused, "on a board an atomic evaluation cannot be detached, nor run beside another"};
    }
    if (const vm::Status saved = save(); !saved.ok()) return saved;
  }

  const vm::Result<EvaluationId> started = start(purpose, request);
  if (!started.ok()) return started.status();
  if (is_atomic) atomic_ = *started;
  if (!is_detached) {
    entry->evaluation = *started;
  } else if (const vm::Status saved = save(); !saved.ok()) {
    resident_.machine()->interrupt(*started);
    return saved;
  }
  return done([&started](Writer& writer) { writer.code(*started); });
}

// Not inlined, so that its buffers are off the stack again before a checkpoint.
[[gnu::noinline]] vm::Result<EvaluationId> Agent::start(vm::Purpose purpose, link::Reader& files) {
  std::array<std::uint8_t, kLargestTextInRam> room;
  link::ByteView text;
  if (files.left() <= room.size()) {
    text = std::span(room).first(files.left());
    files.bytes(std::span(room).first(files.left()));
  } else {
    const vm::Result<link::ByteView> staged = resident_.log().stage(files);
    if (!staged.ok()) return staged.status();
    text = *staged;
  }

  link::MemoryReader reader(text);
  std::array<vm::SourceFile, link::kMaxFiles> sources;
  const std::uint32_t count = reader.code(link::kMaxFiles);
  for (std::uint32_t i = 0; i < count; ++i) sources[i] = {.name = reader.text(), .text = reader.text()};
  if (!files.ok() || !reader.ok() || count == 0) return kMalformed;
  note_change();
  return resident_.machine()->start({purpose, sources[0], std::span(sources).subspan(1, count - 1)});
}

vm::Status Agent::attach(EvaluationId evaluation) {
  const vm::Machine& machine = *resident_.machine();
  const std::optional<vm::EvaluationInfo> info =
      evaluation == EvaluationId::None ? machine.current_evaluation() : machine.evaluation(evaluation);
  if (!info) return done([](Writer& writer) { writer.code(EvaluationId::None); });

  const bool has_ended = info->state == vm::State::Idle;
  if (!has_ended && followed(info->id) == nullptr) {
    Followed* const entry = followed(EvaluationId::None);
    if (entry == nullptr) return kTooManyFollowed;
    entry->evaluation = info->id;
  }
  return done([&](Writer& writer) {
    writer.code(info->id);
    writer.number(static_cast<std::uint32_t>(std::min<std::uint64_t>(info->dropped_bytes, UINT32_MAX)));
    machine.replay(info->id, [&writer](vm::Channel channel, std::string_view text) {
      if (text.empty()) return;
      writer.text(text);
      writer.code(channel);
    });
    writer.text("");
    writer.code(has_ended);
    if (has_ended) link::write(writer, ending_of(info->id, info->outcome));
  });
}

vm::Status Agent::interrupt(EvaluationId evaluation) {
  if (evaluation == EvaluationId::None) {
    resident_.machine()->interrupt();
    leave_safe_mode();
  } else {
    resident_.machine()->interrupt(evaluation);
  }
  must_save_ = true;
  conclude();
  return resident_.trouble().ok() ? done() : resident_.trouble();
}

vm::Status Agent::resume() {
  if (resident_.machine() == nullptr && resident_.trouble().problem() != Problem::TooNew) resident_.revert();
  if (resident_.machine() == nullptr) return resident_.trouble();
  leave_safe_mode();
  resident_.machine()->resume();
  return save_and_reply();
}

vm::Status Agent::list_sources() {
  return done([this](Writer& writer) {
    resident_.machine()->list_sources(
        [&writer](const vm::SourceInfo& source) {
          writer.code(source.is_file ? link::SourceItem::File : link::SourceItem::Typed);
          writer.text(source.name);
          writer.text(source.title);
        },
        [&writer](std::string_view name) {
          writer.code(link::SourceItem::Name);
          writer.text(name);
        });
  });
}

vm::Status Agent::look_up(MessageType type, link::Reader& request) {
  std::array<std::uint8_t, link::kMaxNameBytes> room;
  const std::string_view name = request.text(room);
  if (!request.ok()) return kMalformed;
  return done([&](Writer& writer) {
    if (type == MessageType::Describe) {
      resident_.machine()->describe(name, [&writer](std::string_view text) { writer.bytes(link::as_bytes(text)); });
      return;
    }
    resident_.machine()->for_each_name([&](std::string_view candidate) {
      // Not starts_with, which would link the code to throw.
      if (candidate.size() >= name.size() && std::string_view(candidate.data(), name.size()) == name)
        writer.text(candidate);
    });
  });
}

vm::Status Agent::pull(link::Reader& request) {
  const bool freeze = request.code(true);
  const link::Summary known = link::read_summary(request);
  if (!request.ok()) return kMalformed;
  // If the machine cannot be saved, the host is given the last checkpoint that could, and is told so.
  const vm::Status saved = save();
  is_frozen_ = is_frozen_ || freeze;

  const FlashLog& log = resident_.log();
  const Checkpoint base = log.find(known);
  return done([&](Writer& writer) {
    writer.prose(saved.reason());
    write_patch(writer, log, base, log.newest());
  });
}

vm::Status Agent::pull_rest(link::Reader& request) {
  const link::Summary known = link::read_summary(request);
  const link::Summary wanted = link::read_summary(request);
  const std::uint32_t skipped = request.number();
  if (!request.ok()) return kMalformed;
  const FlashLog& log = resident_.log();
  const Checkpoint base = log.find(known);
  const Checkpoint result = log.find(wanted);
  if (base.summary != known || result.summary != wanted) return {Problem::Refused, "that image is not in the flash"};
  return done([&](Writer& writer) {
    TailWriter tail(writer, skipped);
    write_patch(tail, log, base, result);
  });
}

Remnant Agent::read_remnant(link::Reader& request) {
  const link::RemnantPlace place = request.code(link::RemnantPlace::AfterNewest);
  return resident_.log().remnant(place, request.number());
}

vm::Status Agent::push(link::Reader& request, const Remnant& remnant) {
  const bool was_frozen = is_frozen_;
  is_frozen_ = false;
  if (!was_frozen) return {Problem::Refused, "the board has run since its image was read"};

  const vm::Status replaced = resident_.replace(request, remnant);
  if (!replaced.ok()) return replaced;
  leave_safe_mode();
  note_post_saved();
  // The evaluations of the old image are gone, and the new one's may have the same numbers.
  for (Followed& entry : followed_) {
    if (entry.evaluation != EvaluationId::None) entry.outcome = vm::Outcome{.ending = vm::Ending::Interrupted};
  }
  conclude();
  return done();
}

}  // namespace cradle::agent
