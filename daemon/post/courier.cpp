// A route's round is at the sender's daemon: collect, carry, settle. Whether letters may pass is decided at the
// receiver's, in deliver(), since only there can it be known which have passed already.
#include "daemon/post/courier.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "daemon/cluster/membership.h"
#include "daemon/devices/conversation.h"
#include "daemon/devices/devices.h"
#include "daemon/limits.h"
#include "daemon/sessions.h"
#include "storage/versions.h"

namespace cradle::daemon {
namespace {

constexpr std::size_t kCouriers = 8;  // They mostly wait: for a disk, a turn or a serial line.
constexpr vm::Microseconds kFirstRouteDelay = 10 * kMillisecond;
constexpr vm::Microseconds kLongestRouteDelay = kSecond;

// No longer than a board takes them.
constexpr const char* kNoLink = "there is no link to that node; `cradle link` makes one";
constexpr const char* kNoLinkNorAnswer = "there is no link now, and the node cannot say whether it came";

bool is_board(std::string_view node) { return node.starts_with('@'); }

}  // namespace

// Only dispatch() schedules a route, and only when it makes one. So no two threads work on it at once.
class Courier::Route final : public Scheduler::Task {
 public:
  Route(Courier& courier, std::string_view from, std::string_view to)
      : courier_(courier), parcel_{std::string(from), std::string(to)} {}
  virtual ~Route() = default;

  std::optional<vm::Microseconds> work() override {
    Round round = Round::Stuck;
    try {
      round = do_round();
    } catch (const Error& error) {
      // A node that cannot be reached, or cannot save, is tried again. Its trouble shows in `cradle info`.
      if (error.failure() == Failure::NotFound) round = Round::Idle;  // The sender is gone.
    }
    delay_ = round == Round::Stuck ? std::clamp(2 * delay_, kFirstRouteDelay, kLongestRouteDelay) : 0;
    const std::scoped_lock lock(courier_.mutex_);
    if (std::exchange(is_wanted, false) || round != Round::Idle) return storage::wall_clock() + delay_;
    courier_.routes_.erase({parcel_.from, parcel_.to});
    return std::nullopt;
  }

  bool is_wanted = false;  // The sender has told of letters since this round began.

 private:
  enum class Round : std::uint8_t { Idle, Moved, Stuck };

  // The letters are kept while they are stuck, so that their sender may hibernate. So is the delivery until the sender
  // has heard, so that no letter is first refused and then taken.
  Round do_round() {
    const std::unique_ptr<Postbox> sender = courier_.postbox_here(parcel_.from);
    if (!sender) return Round::Idle;  // It tells of its letters again when it is back.
    if (std::exchange(parcel_.epoch, sender->epoch()) != sender->epoch())
      drop_letters();  // It was elsewhere meanwhile.
    if (parcel_.letters.empty()) parcel_.letters = sender->collect(parcel_.to);
    if (parcel_.letters.empty()) return Round::Idle;
    if (!delivery_) {
      Delivery delivery = courier_.carry(parcel_);
      if (delivery.taken == 0 && delivery.refusal.empty()) return Round::Stuck;
      delivery_ = std::move(delivery);
    }
    sender->settle(parcel_.to, parcel_.letters, *delivery_);
    drop_letters();
    return Round::Moved;
  }

  void drop_letters() {
    parcel_.letters.clear();
    delivery_.reset();
  }

  Courier& courier_;
  Parcel parcel_;
  std::optional<Delivery> delivery_;
  vm::Microseconds delay_ = 0;
};

// While it lives, no other parcel between the same two nodes gets in. So none overtakes one that has passed its checks.
class Courier::Arrival {
 public:
  Arrival(Courier& courier, const Parcel& parcel) : courier_(courier), ends_(parcel.from, parcel.to) {
    const std::scoped_lock lock(courier_.mutex_);
    if (!courier_.arrivals_.insert(ends_).second) throw Error(Failure::Conflict, "earlier letters are still arriving.");
  }
  ~Arrival() {
    const std::scoped_lock lock(courier_.mutex_);
    courier_.arrivals_.erase(ends_);
  }
  Arrival(const Arrival&) = delete;
  Arrival& operator=(const Arrival&) = delete;

 private:
  Courier& courier_;
  Ends ends_;
};

class Courier::BoardWatch final : public Scheduler::Task {
 public:
  explicit BoardWatch(Courier& courier) : courier_(courier) {}
  virtual ~BoardWatch() = default;

  std::optional<vm::Microseconds> work() override {
    try {
      courier_.look_at_boards();
      return std::nullopt;
    } catch (const std::runtime_error&) {
      return storage::wall_clock() + kLongestRouteDelay;
    }
  }

 private:
  Courier& courier_;
};

Courier::Courier(Sessions& sessions, Devices& devices, Forward forward)
    : sessions_(sessions),
      devices_(devices),
      forward_(std::move(forward)),
      links_(sessions.store()),
      board_watch_(std::make_shared<BoardWatch>(*this)),
      workers_(kCouriers) {
  sessions_.letters_waiting().listen([this](std::string_view from, std::string_view to) { dispatch(from, to); });
  devices_.board_news().listen([this] { workers_.schedule(board_watch_, 0); });
  workers_.schedule(board_watch_, 0);
}

Courier::~Courier() {
  sessions_.letters_waiting().listen(nullptr);
  devices_.board_news().listen(nullptr);
}

void Courier::link(const std::string& first, const std::string& second) {
  if (first == second) throw Error(Failure::Invalid, "a node needs no link to itself.");
  for (const std::string& node : {first, second}) {
    if (is_board(node)) {
      devices_.target(node.substr(1));
    } else if (check_name(node); !sessions_.store().find_history(node)) {
      throw no_such_session(node);
    }
  }
  links_.add(first, second);
  // One that is offline or busy learns its name when it next connects, or at its first letter.
  for (const std::string& node : {first, second}) {
    try {
      if (is_board(node)) postbox_here(node);
    } catch (const Error&) {
    }
  }
  workers_.schedule(board_watch_, 0);
}

void Courier::unlink(const std::string& first, const std::string& second) {
  if (links_.remove(first, second)) return;
  throw Error(Failure::NotFound,
              fmt::format("{} and {} are not linked. `cradle links` lists those that are.", first, second));
}

void Courier::dispatch(std::string_view from, std::string_view to) {
  const std::scoped_lock lock(mutex_);
  std::shared_ptr<Route>& route = routes_[{std::string(from), std::string(to)}];
  if (route) {
    route->is_wanted = true;
  } else {
    route = std::make_shared<Route>(*this, from, to);
    workers_.schedule(route, 0);
  }
}

// A board that cannot answer now stays news, and the others are served all the same.
void Courier::look_at_boards() {
  std::optional<Error> trouble;
  for (const auto& [device, board] : devices_.online()) {
    const std::string node = "@" + device;
    const Conversation::Post news = board->take_post_news();
    try {
      if (news == Conversation::Post::None ||
          (news == Conversation::Post::Greeting && links_.partners_of(node).empty()))
        continue;
      for (const std::string& to : introduce(*board, node)) dispatch(node, to);
    } catch (const Error& error) {
      board->note_post_news(news);
      trouble = error;
    }
  }
  if (trouble) throw Error(*trouble);
}

// Null if the node is offline, gone, or at another daemon.
std::unique_ptr<Postbox> Courier::postbox_here(std::string_view node) {
  if (const Membership* membership = sessions_.membership()) membership->require_valid();
  if (!is_board(node)) return sessions_.is_here(node) ? postbox_of(sessions_.get(node)) : nullptr;
  std::shared_ptr<Conversation> board = devices_.conversation_with(std::string(node.substr(1)));
  return board ? postbox_of(std::move(board), std::string(node)) : nullptr;
}

Delivery Courier::carry(const Parcel& parcel) {
  try {
    return forward_ ? forward_(parcel) : deliver(parcel);
  } catch (const Error& error) {
    const bool is_no_node = error.failure() == Failure::NotFound || error.failure() == Failure::Invalid;
    // Unlinking is how letters are got back from a node that is away, so it cannot wait for that node's word.
    if (!links_.exists(parcel.from, parcel.to)) return {.refusal = is_no_node ? kNoLink : kNoLinkNorAnswer};
    if (is_no_node) return {.refusal = "there is no such node"};
    throw;
  }
}

Delivery Courier::deliver(const Parcel& parcel) {
  const auto& [from, to, epoch, letters] = parcel;
  const Arrival arrival(*this, parcel);
  const std::unique_ptr<Postbox> receiver = is_board(to) ? postbox_here(to) : postbox_of(sessions_.get(to));
  if (!receiver) throw Error(Failure::Unavailable, fmt::format("{} is offline.", to));

  // A daemon that was frozen may bring letters that its successor has delivered long ago. If others have come since,
  // with a new stamp, the receiver would not know them again.
  storage::Roster* const roster = sessions_.store().roster();
  if (roster != nullptr && !is_board(from) && !roster->is_latest(from, epoch)) {
    throw Error(Failure::Conflict, "another daemon has taken the sender over.");
  }

  if (links_.exists(from, to)) return receiver->deliver(from, letters);
  const std::optional<std::size_t> taken = receiver->count_taken(from, letters);
  if (!taken) return {};
  return {*taken, *taken < letters.size() ? kNoLink : ""};
}

}  // namespace cradle::daemon
