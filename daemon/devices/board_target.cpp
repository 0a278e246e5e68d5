// Each method is a request or two. None is ever made again after contact is lost, so none runs twice.
#include "daemon/devices/board_target.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <deque>
#include <mutex>

#include "daemon/devices/conversation.h"
#include "storage/versions.h"

namespace cradle::daemon {
namespace {

using link::MemoryReader;
using link::MessageType;
using link::Writer;
using storage::Bytes;
using vm::EvaluationId;
using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds kNewsWait{100};
constexpr std::size_t kRememberedRequests = 256;

void check(const MemoryReader& reply) {
  if (!reply.ok()) throw LostContact("the board sent a reply that breaks the protocol");
}

void interrupt_on(Conversation& board, EvaluationId evaluation) {
  board.request(MessageType::Interrupt, [evaluation](Writer& writer) { writer.code(evaluation); }, {.is_urgent = true});
}

// Passes an evaluation on to a listener. The value and the error are kept back until the board says they are durable.
class Follower {
 public:
  Follower(Conversation& board, std::string_view device, Listener& listener)
      : board_(board), device_(device), listener_(listener) {}
  Follower(const Follower&) = delete;
  Follower& operator=(const Follower&) = delete;

  ~Follower() {
    try {
      board_.unfollow(feed_, has_ended_);
    } catch (const std::runtime_error&) {  // A board that is gone sends nothing more anyway.
    }
  }

  const std::shared_ptr<Conversation::Feed>& feed() const { return feed_; }
  void expect_nothing() { has_ended_ = true; }

  void pass(vm::Channel channel, std::string_view text) {
    if (channel == vm::Channel::Output || channel == vm::Channel::ErrorOutput) return listener_.text(channel, text);
    std::string& kept = channel == vm::Channel::Value ? value_ : error_;
    const std::size_t room = kMostKeptBytes - kept.size();
    kept += text.substr(0, room);
    dropped_ += text.size() - std::min(text.size(), room);
  }

  Conclusion conclude(const Conversation::Ending& ending) {
    has_ended_ = true;
    if (!ending.trouble.empty()) {
      throw Error(Failure::Full,
                  fmt::format("the evaluation ended, but @{} could not save it: {}. It is lost at the next "
                              "reset, unless `cradle pop @{}` or a smaller image makes room.",
                              device_, ending.trouble, device_));
    }
    if (!value_.empty()) listener_.text(vm::Channel::Value, value_);
    if (!error_.empty()) listener_.text(vm::Channel::Error, error_);
    if (dropped_ != 0) listener_.dropped(dropped_);
    return {.outcome = ending.outcome,
            .timed_out = is_late_ && ending.outcome.ending == vm::Ending::Interrupted,
            .version = ending.generation};
  }

  std::optional<Conclusion> follow(EvaluationId evaluation, vm::Microseconds timeout) {
    const Clock::time_point began = Clock::now();
    for (;;) {
      const Conversation::News news = board_.take_news(*feed_, kNewsWait);
      for (const Conversation::Text& text : news.texts) pass(text.channel, text.text);
      if (news.ending) return conclude(*news.ending);
      const auto elapsed = std::chrono::duration_cast<std::chrono::microseconds>(Clock::now() - began);
      if (timeout != 0 && !is_late_ && elapsed.count() >= timeout) {
        is_late_ = true;
        interrupt_on(board_, evaluation);
      }
      // A time limit is kept even if the client has left, since the board knows nothing of it.
      if (timeout == 0 && listener_.is_gone()) return std::nullopt;
    }
  }

 private:
  static constexpr std::size_t kMostKeptBytes = std::size_t{64} << 20;

  Conversation& board_;
  std::string_view device_;
  Listener& listener_;
  std::shared_ptr<Conversation::Feed> feed_ = Conversation::make_feed();
  std::string value_;
  std::string error_;
  std::uint64_t dropped_ = 0;
  bool has_ended_ = false;
  bool is_late_ = false;
};

class BoardTarget final : public Target {
 public:
  BoardTarget(std::string device, std::function<std::shared_ptr<Conversation>()> reach)
      : device_(std::move(device)), reach_(std::move(reach)) {}

  std::optional<Conclusion> evaluate(const EvaluationRequest& request, Listener& listener) override;
  std::optional<Conclusion> attach(EvaluationId evaluation, Listener& listener) override;
  void interrupt(EvaluationId evaluation) override {
    converse("interrupt", [evaluation](Conversation& board) { interrupt_on(board, evaluation); });
  }
  bool interrupt_process(std::uint32_t number) override;
  std::vector<ProcessInfo> processes() override;
  void pause() override { command("pause", MessageType::Pause); }
  void resume() override { command("resume", MessageType::Resume); }
  void pop_source() override { command("pop a source of", MessageType::Pop); }
  TargetInfo info() override;
  std::vector<LoadedSource> sources() override;
  std::vector<std::string> complete(std::string_view prefix) override;
  std::string describe(std::string_view name) override;

 private:
  template <typename Talk>
  std::invoke_result_t<Talk, Conversation&> converse(std::string_view verb, Talk talk) {
    return daemon::converse(*reach_(), device_, verb, talk);
  }

  void command(std::string_view verb, MessageType type) {
    converse(verb, [type](Conversation& board) { board.request(type); });
  }
  std::optional<EvaluationId> claim(const std::string& request_id);
  void settle(const std::string& request_id, std::optional<EvaluationId> evaluation);
  EvaluationId start(Conversation& board, const EvaluationRequest& request, const Follower& follower);

  const std::string device_;
  const std::function<std::shared_ptr<Conversation>()> reach_;

  std::mutex mutex_;
  std::deque<std::pair<std::string, EvaluationId>> requests_;  // None until the board has said that it began.
};

// Nothing if the request is new.
std::optional<EvaluationId> BoardTarget::claim(const std::string& request_id) {
  if (request_id.empty()) return std::nullopt;
  const std::scoped_lock lock(mutex_);
  for (const auto& [id, evaluation] : requests_) {
    if (id != request_id) continue;
    if (evaluation != EvaluationId::None) return evaluation;
    throw Error(Failure::Conflict, fmt::format("@{0} may have begun this request. See: cradle attach @{0}", device_));
  }
  if (requests_.size() == kRememberedRequests) requests_.pop_front();
  requests_.emplace_back(request_id, EvaluationId::None);
  return std::nullopt;
}

// With no evaluation, the board refused, and the request may be made again.
void BoardTarget::settle(const std::string& request_id, std::optional<EvaluationId> evaluation) {
  const std::scoped_lock lock(mutex_);
  std::erase_if(requests_, [&request_id](const auto& request) { return request.first == request_id; });
  if (evaluation && !request_id.empty()) requests_.emplace_back(request_id, *evaluation);
}

EvaluationId BoardTarget::start(Conversation& board, const EvaluationRequest& request, const Follower& follower) {
  const auto body = [&request](Writer& writer) {
    const auto write_file = [&writer](const SourceText& file) {
      writer.text(file.name);
      writer.text(file.text);
    };
    writer.code(request.purpose);
    writer.number((request.detach ? link::kDetach : 0) | (request.atomic ? link::kAtomic : 0));
    writer.number(static_cast<std::uint32_t>(1 + request.attachments.size()));
    write_file(request.source);
    std::ranges::for_each(request.attachments, write_file);
  };
  try {
    const Bytes reply =
        board.request(MessageType::Evaluate, body, {.feed = request.detach ? nullptr : follower.feed()});
    MemoryReader reader(reply);
    const EvaluationId evaluation{reader.number()};
    check(reader);
    settle(request.request_id, evaluation);
    return evaluation;
  } catch (const Refusal& refusal) {
    settle(request.request_id, std::nullopt);
    if (refusal.problem() != vm::Problem::NoMemory) throw;
    throw refusal.explain(
        fmt::format("@{} has no room for this source", device_),
        fmt::format("Load it into a session and push that. If the board's own data has filled it, "
                    "`cradle pop @{}` drops the newest definitions, or pull it, free the data and push it back.",
                    device_));
  }
}

std::optional<Conclusion> BoardTarget::evaluate(const EvaluationRequest& request, Listener& listener) {
  if (request.attachments.size() >= link::kMaxFiles) {
    throw Error(Failure::Invalid,
                fmt::format("a board takes at most {} files at once. Load them into a session and push "
                            "that.",
                            link::kMaxFiles));
  }
  if (request.detach && request.timeout != 0) {
    throw Error(Failure::Invalid, "a board cannot keep a time limit for a detached evaluation. Leave out one of them.");
  }
  return converse("evaluate on", [&](Conversation& board) -> std::optional<Conclusion> {
    const std::optional<EvaluationId> earlier = claim(request.request_id);
    if (earlier && !request.detach) return attach(*earlier, listener);
    Follower follower(board, device_, listener);
    const EvaluationId evaluation = earlier ? *earlier : start(board, request, follower);
    listener.started(evaluation);
    return request.detach ? std::nullopt : follower.follow(evaluation, request.timeout);
  });
}

std::optional<Conclusion> BoardTarget::attach(EvaluationId evaluation, Listener& listener) {
  return converse("attach to", [&](Conversation& board) -> std::optional<Conclusion> {
    Follower follower(board, device_, listener);
    const Bytes reply = board.request(MessageType::Attach, [evaluation](Writer& writer) { writer.code(evaluation); },
                                      {.feed = follower.feed()});
    MemoryReader reader(reply);
    const EvaluationId found{reader.number()};
    if (found == EvaluationId::None) {
      follower.expect_nothing();
      throw Error(Failure::NotFound, fmt::format("@{} has no such evaluation to attach to.", device_));
    }
    listener.started(found);
    if (const std::uint32_t dropped = reader.number(); dropped != 0) listener.dropped(dropped);
    for (std::string_view text; !(text = reader.text()).empty();) follower.pass(reader.code(vm::Channel::Error), text);
    const bool has_ended = reader.code(true);
    const link::Ended ended = has_ended ? link::read_ended(reader) : link::Ended{};
    check(reader);
    if (has_ended) return follower.conclude({ended.outcome, ended.generation, printable(ended.trouble)});
    return follower.follow(found, 0);
  });
}

bool BoardTarget::interrupt_process(std::uint32_t number) {
  return converse("interrupt", [number](Conversation& board) {
    const Bytes reply = board.request(MessageType::Kill, [number](Writer& writer) { writer.number(number); });
    return MemoryReader(reply).code(true);
  });
}

std::vector<ProcessInfo> BoardTarget::processes() {
  return converse("list the processes of", [](Conversation& board) {
    const Bytes reply = board.request(MessageType::Processes);
    MemoryReader reader(reply);
    std::vector<ProcessInfo> processes;
    while (reader.left() > 0) processes.push_back(ProcessInfo::copy_of(link::read_process(reader)));
    check(reader);
    return processes;
  });
}

TargetInfo BoardTarget::info() {
  return converse("ask", [this](Conversation& board) {
    const Bytes reply = board.request(MessageType::Status);
    MemoryReader reader(reply);
    const link::BoardStatus status = link::read_status(reader);
    check(reader);
    TargetInfo info{
        .version = status.generation,
        .state = status.state,
        .image_bytes = status.image_bytes,
        .dialect = status.dialect,
        .settings = {.max_heap_bytes = board.identity().ram_bytes, .board = std::string(board.identity().board)},
        .trouble = printable(status.trouble)};
    if (status.wake_in_ms) info.wake_at = storage::wall_clock() + vm::Microseconds{*status.wake_in_ms} * 1000;
    if (status.is_held) {
      info.trouble = fmt::format(
          "in safe mode, because {}. `cradle resume @{}` tries the image again, and a push or a "
          "restore replaces it",
          info.trouble, device_);
    }
    return info;
  });
}

std::vector<LoadedSource> BoardTarget::sources() {
  return converse("list the sources of", [](Conversation& board) {
    const Bytes reply = board.request(MessageType::Sources);
    MemoryReader reader(reply);
    std::vector<LoadedSource> sources;
    while (reader.left() > 0) {
      const link::SourceItem item = reader.code(link::SourceItem::Name);
      std::string name(reader.text());
      if (item != link::SourceItem::Name) {
        sources.push_back({std::move(name), std::string(reader.text()), item == link::SourceItem::File});
      } else if (!sources.empty()) {
        sources.back().names.push_back(std::move(name));
      }
    }
    check(reader);
    return sources;
  });
}

std::vector<std::string> BoardTarget::complete(std::string_view prefix) {
  if (prefix.size() > link::kMaxNameBytes) return {};
  return converse("list the names of", [prefix](Conversation& board) {
    const Bytes reply = board.request(MessageType::Complete, [prefix](Writer& writer) { writer.text(prefix); });
    MemoryReader reader(reply);
    std::vector<std::string> names;
    while (reader.left() > 0) names.emplace_back(reader.text());
    check(reader);
    return names;
  });
}

std::string BoardTarget::describe(std::string_view name) {
  if (name.size() > link::kMaxNameBytes) return {};
  return converse("ask", [name](Conversation& board) {
    const Bytes reply = board.request(MessageType::Describe, [name](Writer& writer) { writer.text(name); });
    return std::string(link::as_text(reply));
  });
}

}  // namespace

std::shared_ptr<Target> make_board_target(std::string device, std::function<std::shared_ptr<Conversation>()> reach) {
  return std::make_shared<BoardTarget>(std::move(device), std::move(reach));
}

}  // namespace cradle::daemon
