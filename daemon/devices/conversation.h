// The daemon's end of one conversation with a board, from its greeting until either side loses the other.
//
// One thread carries it: that thread alone touches the link. Any other may make requests, which take turns, and follow
// evaluations. The board is not trusted: whatever it sends is bounded and checked, and a breach ends the conversation.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "proto/cable/cable.h"
#include "proto/link/link.h"
#include "proto/link/messages.h"
#include "storage/bytes.h"
#include "storage/error.h"

namespace cradle::daemon {

// Hears how much of a message has passed. It is called on the thread that made the request.
using Progress = std::function<void(std::uint64_t done, std::uint64_t total)>;

// The board said no. what() is its reason: a phrase in lower case, fit to print.
class Refusal : public std::runtime_error {
 public:
  Refusal(vm::Problem problem, const std::string& reason) : std::runtime_error(reason), problem_(problem) {}
  vm::Problem problem() const { return problem_; }
  // What to throw to a client: "<doing>: <reason>.<advice>"
  storage::Error explain(std::string_view doing, std::string_view advice = "") const;

 private:
  vm::Problem problem_;
};

// The conversation is over. A request that was under way may or may not have been carried out.
class LostContact : public std::runtime_error {
 public:
  explicit LostContact(const std::string& reason, storage::Bytes partial_reply = {})
      : std::runtime_error(reason), partial_reply_(std::make_shared<storage::Bytes>(std::move(partial_reply))) {}
  storage::Error explain(std::string_view device) const;
  storage::ByteView partial_reply() const { return *partial_reply_; }  // As much of its body as had come.

 private:
  std::shared_ptr<const storage::Bytes> partial_reply_;
};

// Text from a board, made fit for a message.
std::string printable(std::string_view text);

class Conversation {
 public:
  struct Text {
    vm::Channel channel{};
    std::string text;
  };
  struct Ending {
    vm::Outcome outcome;
    std::uint32_t generation = 0;
    std::string trouble;
  };
  // What has come of a followed evaluation since it was last asked for.
  struct News {
    std::vector<Text> texts;
    std::optional<Ending> ending;
  };
  struct Feed;

  struct Options {
    Progress progress = {};
    // Follows the evaluation whose number starts the reply, from that point in the stream on.
    std::shared_ptr<Feed> feed = {};
    bool is_urgent = false;
  };

  // For the carrying thread. Calls the board, and returns once it has greeted; null if it has not within `patience`.
  // Throws LostContact if it speaks another version. The cable outlives carry().
  static std::shared_ptr<Conversation> open(link::Cable& cable, std::chrono::milliseconds patience,
                                            const std::stop_token& stop);
  // Returns, with the reason, when the conversation is over.
  // Meanwhile it calls `tell` when there is news for a courier.
  std::string carry(const std::stop_token& stop, const std::function<void()>& tell);

  explicit Conversation(link::Cable& cable) : line_(cable), link_(line_, link::Link::Role::Host) {}

  const link::Identity& identity() const { return identity_; }
  std::uint64_t wire_bytes() const { return line_.count(); }
  bool is_over() const;
  // Asks for a sign of life, and waits a moment for it.
  bool responds();

  // Returns the body of the reply. Throws Refusal or LostContact.
  storage::Bytes request(link::MessageType type, link::Body body, const Options& options);
  storage::Bytes request(
      link::MessageType type, link::Body body = [](link::Writer&) {});

  // What a courier has yet to hear of this board.
  enum class Post : std::uint8_t { None, Greeting, Letters };
  Post take_post_news() { return post_news_.exchange(Post::None); }
  void note_post_news(Post news);

  static std::shared_ptr<Feed> make_feed();
  // Waits until there is news, for `wait` at most. Throws LostContact when there is none and will be none.
  News take_news(Feed& feed, std::chrono::milliseconds wait);
  // Ends the feed. Unless its evaluation has ended or others follow it, the board is told to send no more.
  void unfollow(const std::shared_ptr<Feed>& feed, bool has_ended);

 private:
  class CountingLine final : public link::Line {
   public:
    explicit CountingLine(link::Cable& cable) : cable_(cable) {}
    std::size_t receive(std::span<std::uint8_t> bytes, link::Milliseconds wait) override;
    void send(link::ByteView bytes) override;
    link::Milliseconds ticks() override { return cable_.ticks(); }
    link::Cable& cable() const { return cable_; }
    std::uint64_t count() const { return count_; }

   private:
    link::Cable& cable_;
    std::atomic<std::uint64_t> count_ = 0;
  };

  struct Reply {
    link::MessageType type{};
    storage::Bytes body;
  };

  using Lock = std::unique_lock<std::mutex>;

  storage::Bytes exchange(Lock& lock, storage::Bytes message, const Options& options);
  void take_turn(Lock& lock);
  storage::Bytes partial_reply() const;
  void turn();
  void take_messages();
  void deliver(link::MessageType type, link::MemoryReader& body);
  void take_identity(link::MemoryReader& body);
  void keep_alive();

  CountingLine line_;
  link::Link link_;
  link::Identity identity_;
  std::string board_;  // What identity_.board views.
  link::Milliseconds probed_at_ = 0;
  std::atomic<Post> post_news_ = Post::Greeting;
  bool has_untold_news_ = true;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<std::string> end_;  // Why it is over.
  bool is_turn_taken_ = false;
  bool awaits_reply_ = false;
  int urgent_requests_ = 0;
  storage::Bytes outgoing_;
  std::size_t sent_ = 0;
  storage::Bytes incoming_;
  std::uint64_t incoming_total_ = 0;  // The size of the message that incoming_ begins.
  std::optional<Reply> reply_;
  std::shared_ptr<Feed> next_feed_;
  std::vector<std::shared_ptr<Feed>> feeds_;
  std::optional<link::Milliseconds> doubted_at_;  // When responds() asked, until there is an answer.
};

// Calls `talk`, and turns what goes wrong in the conversation into an Error that says "cannot <verb> @device".
template <typename Talk>
std::invoke_result_t<Talk, Conversation&> converse(Conversation& board, std::string_view device, std::string_view verb,
                                                   Talk talk) {
  try {
    return talk(board);
  } catch (const Refusal& refusal) {
    throw refusal.explain(std::string("cannot ").append(verb).append(" @").append(device));
  } catch (const LostContact& lost) {
    throw lost.explain(device);
  }
}

}  // namespace cradle::daemon
