// A place where a board may be: one serial port, kept open, or the calls that one device makes; and a thread that
// greets whatever board is on it, carries the conversation, and starts again when that ends. A dock does not know which
// device it should expect.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "daemon/bell.h"
#include "daemon/devices/conversation.h"
#include "proto/cable/cable.h"

namespace cradle::daemon {

class Dock {
 public:
  // Throws std::runtime_error, with a message for the user, if there is no cable to be had now.
  using Dial = std::function<std::shared_ptr<link::Cable>()>;

  // `place` names it in messages. `news` rings when a board has greeted, or has letters.
  Dock(std::string place, Dial dial, const Bell<>& news);

  // Ends the conversation and lets go of the port. The destructor does that too.
  void close();

  std::shared_ptr<Conversation> conversation() const;  // Null if there is none.
  std::string trouble() const;                         // Why there is none: whole sentences.

  // Has the dock look for a board now. Returns a ticket for has_looked(), which is true once it has a board or has
  // failed to find one since.
  std::uint64_t look();
  bool has_looked(std::uint64_t ticket) const;
  bool has_ever_looked() const { return has_looked(0); }

 private:
  void run(const std::stop_token& stop);
  void converse(link::Cable& cable, std::uint64_t attempt, const std::stop_token& stop);
  std::uint64_t begin_attempt();
  void give_up(std::uint64_t attempt, std::string trouble);

  const std::string place_;
  const Dial dial_;
  const Bell<>& news_;

  mutable std::mutex mutex_;
  std::condition_variable_any asked_;
  std::shared_ptr<Conversation> conversation_;
  std::string trouble_;
  std::uint64_t attempts_begun_ = 0;
  std::uint64_t last_failed_ = 0;
  bool is_asked_ = false;

  std::once_flag closed_;
  std::jthread thread_;  // Last, so that it ends before the rest.
};

}  // namespace cradle::daemon
