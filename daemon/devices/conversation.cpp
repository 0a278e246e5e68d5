// Carrying a conversation, and the turns that requests take in it.
#include "daemon/devices/conversation.h"

#include <fmt/core.h>

#include <algorithm>
#include <random>
#include <utility>

namespace cradle::daemon {

using link::MessageType;
using storage::Bytes;
using namespace std::chrono_literals;

struct Conversation::Feed {
  vm::EvaluationId evaluation = vm::EvaluationId::None;
  News news;
  std::size_t bytes = 0;
};

namespace {

constexpr link::Milliseconds kProbeAfter = 2000;
constexpr link::Milliseconds kProbeEvery = 250;
constexpr link::Milliseconds kGiveUpAfter = 12'000;  // A board is deaf while it rewrites its flash.
constexpr auto kMomentToRespond = 2s;

// A client that has fallen this far behind makes the board wait.
constexpr std::size_t kFeedBytesToWait = std::size_t{1} << 20;
constexpr std::size_t kMaxFeedBytes = std::size_t{256} << 20;
constexpr std::uint32_t kMaxMessageBytes = 640U << 20;
constexpr std::uint32_t kMaxGreetingBytes = 1024;
constexpr std::size_t kMaxPhraseBytes = 200;

class BytesWriter final : public link::Writer {
 public:
  void bytes(link::ByteView bytes) override { storage::put_bytes(bytes_, bytes); }
  Bytes take() { return std::move(bytes_); }

 private:
  Bytes bytes_;
};

Bytes encode(MessageType type, link::Body body) {
  BytesWriter writer;
  link::write_message(writer, type, body);
  return writer.take();
}

[[noreturn]] void breach() { throw LostContact("the board sent something that breaks the protocol"); }

}  // namespace

std::string printable(std::string_view text) {
  std::string clean(text.substr(0, kMaxPhraseBytes));
  std::ranges::replace_if(
      clean, [](char c) { return c < ' ' || c > '~'; }, '?');
  return clean;
}

storage::Error Refusal::explain(std::string_view doing, std::string_view advice) const {
  using storage::Failure;
  Failure failure = Failure::Refused;
  if (problem_ == vm::Problem::NoMemory) failure = Failure::Full;
  if (problem_ == vm::Problem::Damaged) failure = Failure::Damaged;
  if (problem_ == vm::Problem::TooNew) failure = Failure::TooNew;
  if (problem_ == vm::Problem::Io) failure = Failure::Io;
  return {failure, fmt::format("{}: {}.{}{}", doing, what(), advice.empty() ? "" : " ", advice)};
}

storage::Error LostContact::explain(std::string_view device) const {
  return {storage::Failure::Unavailable,
          fmt::format("lost contact with @{0}: {1}. Once it is back, `cradle attach @{0}` shows its last evaluation.",
                      device, what())};
}

std::size_t Conversation::CountingLine::receive(std::span<std::uint8_t> bytes, link::Milliseconds wait) {
  const std::size_t count = cable_.receive(bytes, wait);
  count_ += count;
  return count;
}

void Conversation::CountingLine::send(link::ByteView bytes) {
  count_ += bytes.size();
  cable_.send(bytes);
}

std::shared_ptr<Conversation> Conversation::open(link::Cable& cable, std::chrono::milliseconds patience,
                                                 const std::stop_token& stop) {
  auto conversation = std::make_shared<Conversation>(cable);
  link::Link& link = conversation->link_;
  const link::Milliseconds began = cable.ticks();
  while (conversation->board_.empty()) {
    // A board that has answered gets longer, because a bad line may take several tries over its greeting.
    const bool is_late = cable.ticks() - began > (link.is_open() ? kGiveUpAfter : patience.count());
    if (is_late || stop.stop_requested() || cable.is_broken()) return nullptr;
    if (link.phase() == link::Link::Phase::Closed) {
      conversation->incoming_.clear();
      link.call(static_cast<link::Position>(std::random_device()()));
    }
    conversation->turn();
  }
  return conversation;
}

std::string Conversation::carry(const std::stop_token& stop, const std::function<void()>& tell) {
  std::string reason = "the daemon let go of the port";
  try {
    while (!stop.stop_requested()) {
      if (std::exchange(has_untold_news_, false)) tell();
      turn();
      if (line_.cable().is_broken()) throw LostContact("the line was unplugged");
      if (!link_.is_open()) throw LostContact("the board restarted, or gave up waiting");
      keep_alive();
    }
  } catch (const LostContact& lost) {
    reason = lost.what();
  }
  link_.hang_up();
  const Lock lock(mutex_);
  end_ = reason;
  changed_.notify_all();
  return reason;
}

// Waits for the board or another thread, and then moves what can be moved between them.
void Conversation::turn() {
  link_.poll(kProbeEvery);
  if (link_.is_open() && link_.peer_version() != link::kProtocolVersion) {
    throw LostContact(fmt::format("the board speaks version {} of the link and this daemon version {}: update the {}",
                                  link_.peer_version(), link::kProtocolVersion,
                                  link_.peer_version() > link::kProtocolVersion ? "daemon" : "firmware"));
  }
  const Lock lock(mutex_);
  const auto is_behind = [](const std::shared_ptr<Feed>& feed) { return feed->bytes > kFeedBytesToWait; };
  if (awaits_reply_ || std::ranges::none_of(feeds_, is_behind)) take_messages();
  sent_ += link_.put(link::ByteView(outgoing_).subspan(sent_));
  link_.set_urgent(urgent_requests_ > 0);
}

void Conversation::keep_alive() {
  const link::Milliseconds now = line_.ticks();
  const link::Milliseconds silence = link_.silence();
  if (silence > kGiveUpAfter) throw LostContact("the board stopped answering");

  const Lock lock(mutex_);
  if (doubted_at_ && silence <= now - *doubted_at_) {
    doubted_at_.reset();
    changed_.notify_all();
  }
  if ((doubted_at_ || silence > kProbeAfter) && now - probed_at_ >= kProbeEvery) {
    link_.probe();
    probed_at_ = now;
  }
}

void Conversation::take_messages() {
  if (link_.received().empty()) return;
  storage::put_bytes(incoming_, link_.received());
  link_.consume(link_.received().size());

  link::ByteView rest = incoming_;
  while (!rest.empty()) {
    link::MemoryReader head(rest);
    const auto type = static_cast<MessageType>(head.code(std::uint8_t{UINT8_MAX}));
    const std::uint32_t size = head.number();
    if (!head.ok() && rest.size() > std::size_t{2} * link::number_size(UINT32_MAX)) breach();
    if (size > (board_.empty() ? kMaxGreetingBytes : kMaxMessageBytes)) breach();
    incoming_total_ = size;
    if (!head.ok() || size > head.left()) break;
    link::MemoryReader body(head.rest().first(size));
    deliver(type, body);
    if (!body.ok()) breach();
    rest = head.rest().subspan(size);
    changed_.notify_all();
  }
  incoming_.erase(incoming_.begin(), incoming_.end() - static_cast<std::ptrdiff_t>(rest.size()));
}

void Conversation::take_identity(link::MemoryReader& body) {
  identity_ = link::read_identity(body);
  if (!body.ok() || identity_.board.empty() || identity_.flash_bytes > kMaxMessageBytes) breach();
  if (identity_.ram_bytes > vm::kMaxHeapBytes || identity_.pointer_bytes > sizeof(std::uint64_t)) breach();
  board_ = printable(identity_.board);
  identity_.board = board_;
}

void Conversation::deliver(MessageType type, link::MemoryReader& body) {
  if (board_.empty() != (type == MessageType::Identity)) breach();
  const auto for_each_feed = [this](vm::EvaluationId evaluation, const auto& visit) {
    for (const std::shared_ptr<Feed>& feed : feeds_) {
      if (feed->evaluation == evaluation && !feed->news.ending) visit(*feed);
    }
  };

  if (type == MessageType::Identity) {
    take_identity(body);
  } else if (type == MessageType::Done || type == MessageType::Refused) {
    if (!std::exchange(awaits_reply_, false)) breach();
    reply_ = {type, Bytes(body.rest().begin(), body.rest().end())};
    if (std::shared_ptr<Feed> feed = std::move(next_feed_); feed && type == MessageType::Done) {
      feed->evaluation = vm::EvaluationId{body.number()};
      feeds_.push_back(std::move(feed));
    }
  } else if (type == MessageType::Output) {
    const vm::EvaluationId evaluation{body.number()};
    const vm::Channel channel = body.code(vm::Channel::Error);
    const std::string_view text = body.text();
    for_each_feed(evaluation, [&](Feed& feed) {
      std::vector<Text>& texts = feed.news.texts;
      if (texts.empty() || texts.back().channel != channel) {
        texts.push_back({channel, ""});
        feed.bytes += sizeof(Text);
      }
      texts.back().text += text;
      feed.bytes += text.size();
      if (feed.bytes > kMaxFeedBytes) breach();
    });
  } else if (type == MessageType::Letters) {
    post_news_ = Post::Letters;
    has_untold_news_ = true;
  } else if (type == MessageType::Ended) {
    const link::Ended ended = link::read_ended(body);
    for_each_feed(ended.evaluation, [&ended](Feed& feed) {
      feed.news.ending = {ended.outcome, ended.generation, printable(ended.trouble)};
    });
  }
}

void Conversation::note_post_news(Post news) {
  Post none = Post::None;
  post_news_.compare_exchange_strong(none, news);
  if (news == Post::Letters) post_news_ = news;
}

bool Conversation::is_over() const {
  const Lock lock(mutex_);
  return end_.has_value();
}

bool Conversation::responds() {
  Lock lock(mutex_);
  if (end_) return false;
  doubted_at_ = line_.ticks();
  line_.cable().wake();
  changed_.wait_for(lock, kMomentToRespond, [this] { return end_ || !doubted_at_; });
  return !end_ && !doubted_at_;
}

Bytes Conversation::request(MessageType type, link::Body body) { return request(type, body, {}); }

Bytes Conversation::request(MessageType type, link::Body body, const Options& options) {
  Bytes message = encode(type, body);
  Lock lock(mutex_);
  // Urgency starts before the turn does: the request ahead may be waiting for the same long step.
  urgent_requests_ += options.is_urgent ? 1 : 0;
  take_turn(lock);
  return exchange(lock, std::move(message), options);
}

void Conversation::take_turn(Lock& lock) {
  changed_.wait(lock, [this] { return !is_turn_taken_ || end_; });
  if (end_) throw LostContact(*end_);
}

Bytes Conversation::partial_reply() const {
  link::MemoryReader message(incoming_);
  const bool is_reply = message.number() == static_cast<std::uint32_t>(MessageType::Done);
  message.number();
  return is_reply && message.ok() ? Bytes(message.rest().begin(), message.rest().end()) : Bytes();
}

Bytes Conversation::exchange(Lock& lock, Bytes message, const Options& options) {
  is_turn_taken_ = awaits_reply_ = true;
  outgoing_ = std::move(message);
  sent_ = 0;
  next_feed_ = options.feed;
  line_.cable().wake();

  while (!changed_.wait_for(lock, 100ms, [this] { return reply_ || end_; })) {
    if (!options.progress) continue;
    const bool is_sending = sent_ < outgoing_.size();
    const std::uint64_t total = is_sending ? outgoing_.size() : incoming_total_;
    const std::uint64_t done = is_sending ? sent_ : std::min<std::uint64_t>(incoming_.size(), total);
    lock.unlock();
    if (done > 0) options.progress(done, total);
    lock.lock();
  }
  // A board may refuse a request before it has all of it, and still expects the rest.
  while (sent_ < outgoing_.size() && !end_) changed_.wait_for(lock, 10ms);

  urgent_requests_ -= options.is_urgent ? 1 : 0;
  is_turn_taken_ = false;
  outgoing_ = {};
  sent_ = 0;
  changed_.notify_all();
  if (!reply_) throw LostContact(*end_, partial_reply());
  Reply reply = *std::exchange(reply_, std::nullopt);
  if (reply.type == MessageType::Done) return std::move(reply.body);
  link::MemoryReader reader(reply.body);
  const auto problem = static_cast<vm::Problem>(reader.code(std::uint8_t{UINT8_MAX}));
  throw Refusal(problem, printable(reader.text()));
}

std::shared_ptr<Conversation::Feed> Conversation::make_feed() { return std::make_shared<Feed>(); }

Conversation::News Conversation::take_news(Feed& feed, std::chrono::milliseconds wait) {
  Lock lock(mutex_);
  const auto has_news = [&feed] { return !feed.news.texts.empty() || feed.news.ending; };
  changed_.wait_for(lock, wait, [&] { return has_news() || end_; });
  if (end_ && !has_news()) throw LostContact(*end_);
  if (std::exchange(feed.bytes, 0) > kFeedBytesToWait && !end_) line_.cable().wake();
  return std::exchange(feed.news, {});
}

void Conversation::unfollow(const std::shared_ptr<Feed>& feed, bool has_ended) {
  Lock lock(mutex_);
  if (std::erase(feeds_, feed) == 0 || has_ended) return;
  take_turn(lock);
  const auto is_same = [&feed](const std::shared_ptr<Feed>& other) { return other->evaluation == feed->evaluation; };
  if (std::ranges::any_of(feeds_, is_same)) return;
  exchange(lock, encode(MessageType::Detach, [&feed](link::Writer& writer) { writer.code(feed->evaluation); }), {});
}

}  // namespace cradle::daemon
