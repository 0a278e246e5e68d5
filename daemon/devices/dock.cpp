// The life of a dock's thread.
#include "daemon/devices/dock.h"

#include <fmt/core.h>

#include <utility>

namespace cradle::daemon {
namespace {

using namespace std::chrono_literals;

// Opening a port resets some boards, which then take a second or two to boot.
constexpr auto kGreetingPatience = 2500ms;
constexpr auto kRedialPause = 500ms;

}  // namespace

Dock::Dock(std::string place, Dial dial, const Bell<>& news)
    : place_(std::move(place)),
      dial_(std::move(dial)),
      news_(news),
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

void Dock::close() {
  std::call_once(closed_, [this] {
    thread_ = {};
    give_up(UINT64_MAX, "the daemon has let go of its port.");
  });
}

std::shared_ptr<Conversation> Dock::conversation() const {
  const std::scoped_lock lock(mutex_);
  return conversation_ && !conversation_->is_over() ? conversation_ : nullptr;
}

std::string Dock::trouble() const {
  const std::scoped_lock lock(mutex_);
  return trouble_;
}

std::uint64_t Dock::look() {
  const std::scoped_lock lock(mutex_);
  is_asked_ = true;
  asked_.notify_all();
  return attempts_begun_;
}

bool Dock::has_looked(std::uint64_t ticket) const {
  if (conversation()) return true;
  const std::scoped_lock lock(mutex_);
  return last_failed_ > ticket;
}

std::uint64_t Dock::begin_attempt() {
  const std::scoped_lock lock(mutex_);
  is_asked_ = false;
  return ++attempts_begun_;
}

void Dock::give_up(std::uint64_t attempt, std::string trouble) {
  const std::scoped_lock lock(mutex_);
  last_failed_ = attempt;
  trouble_ = std::move(trouble);
}

void Dock::run(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    const std::uint64_t attempt = begin_attempt();
    try {
      const std::shared_ptr<link::Cable> cable = dial_();
      const std::stop_callback wake(stop, [&cable] { cable->wake(); });
      for (std::uint64_t call = attempt; !cable->is_broken() && !stop.stop_requested(); call = begin_attempt()) {
        converse(*cable, call, stop);
      }
    } catch (const std::runtime_error& error) {
      give_up(attempt, error.what());
    }
    std::unique_lock lock(mutex_);
    asked_.wait_for(lock, stop, kRedialPause, [this] { return is_asked_; });
  }
}

void Dock::converse(link::Cable& cable, std::uint64_t attempt, const std::stop_token& stop) {
  std::shared_ptr<Conversation> conversation;
  try {
    conversation = Conversation::open(cable, kGreetingPatience, stop);
  } catch (const LostContact& lost) {
    give_up(attempt, fmt::format("on {} {}.", place_, lost.what()));
    std::unique_lock lock(mutex_);
    asked_.wait_for(lock, stop, kRedialPause, [] { return false; });
    return;
  }
  if (!conversation) {
    return give_up(attempt, fmt::format("no agent answers on {}. Check that the board is on, has Cradle's firmware or "
                                        "runs cradle-agent, and uses the same baud rate.",
                                        place_));
  }

  std::unique_lock lock(mutex_);
  conversation_ = conversation;
  lock.unlock();
  const std::string reason = conversation->carry(stop, [this] { news_.ring(); });
  lock.lock();
  conversation_.reset();
  trouble_ = reason + ".";
}

}  // namespace cradle::daemon
