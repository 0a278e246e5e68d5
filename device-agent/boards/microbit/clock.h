// Time since the board started, from a timer that counts microseconds, and sleep.
#pragma once

#include <cstdint>

#include "proto/link/line.h"
#include "vm/function_ref.h"
#include "vm/host.h"

namespace cradle::microbit {

class Clock {
 public:
  Clock();

  // One of these must be read at least once an hour, as the timer wraps after 71 minutes.
  vm::Microseconds now();
  link::Milliseconds ticks();

  // Stops the processor until any interrupt, for `wait` at most, unless `is_needless` finds that one has just come.
  static void sleep(link::Milliseconds wait, vm::FunctionRef<bool()> is_needless);

 private:
  std::uint64_t now_ = 0;
  std::uint32_t counted_ = 0;  // The part of now_ that ticks_ accounts for, wrapped.
  link::Milliseconds ticks_ = 0;
};

void on_clock_interrupt();

}  // namespace cradle::microbit
