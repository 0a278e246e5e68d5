// When a running program is due a checkpoint: about once a second, less often where that would take over a tenth of
// its time, and never faster than the wear budget allows.
#pragma once

#include <algorithm>
#include <cstdint>

#include "device-agent/port.h"
#include "proto/link/line.h"

namespace cradle::agent {

class Pace {
 public:
  explicit Pace(WearBudget budget) : budget_(budget) {}

  // The machine has just begun to differ from its checkpoint.
  void start(link::Milliseconds now) {
    debt_ -= std::min<std::uint64_t>(debt_, now - since_);
    since_ = now;
  }

  // Something that is awaited does not wait for the second to pass.
  link::Milliseconds time_left(link::Milliseconds now, bool is_awaited = false) const {
    const std::uint64_t allowed = std::uint64_t{budget_.per_kib} * budget_.burst_kib;
    const std::uint64_t interval =
        std::max<std::uint64_t>(is_awaited ? rest_ : std::max(rest_, kShortestRest), debt_ - std::min(debt_, allowed));
    return static_cast<link::Milliseconds>(std::min(interval - std::min<std::uint64_t>(interval, now - since_), kDay));
  }

  // Whether a save that cannot wait its turn is allowed. It is charged like any other, and delays those after it.
  bool can_overdraw(link::Milliseconds now) const {
    return debt_ <= std::uint64_t{budget_.per_kib} * (budget_.burst_kib + kOverdraftKib) + (now - since_);
  }

  void charge(std::uint32_t bytes, link::Milliseconds began, link::Milliseconds now) {
    start(now);
    debt_ += std::uint64_t{budget_.per_kib} * bytes / 1024;
    rest_ = (now - began) * 9;
  }

 private:
  static constexpr link::Milliseconds kShortestRest = 1000;
  static constexpr std::uint32_t kOverdraftKib = 4;
  static constexpr std::uint64_t kDay = 86'400'000;

  WearBudget budget_;
  std::uint64_t debt_ = 0;  // The time that it takes to earn what has been written, counted from since_.
  link::Milliseconds since_ = 0;
  link::Milliseconds rest_ = 0;
};

}  // namespace cradle::agent
