// A line that a Linux process has opened, and that can be pulled out. One thread uses it; any may call wake().
#pragma once

#include <chrono>

#include "proto/link/line.h"

namespace cradle::link {

inline Milliseconds steady_ticks() {
  const auto now = std::chrono::steady_clock::now().time_since_epoch();
  return static_cast<Milliseconds>(std::chrono::duration_cast<std::chrono::milliseconds>(now).count());
}

class Cable : public Line {
 public:
  virtual ~Cable() = default;

  Milliseconds ticks() override { return steady_ticks(); }
  // Makes the current or the next receive() return at once.
  virtual void wake() = 0;
  // Once it is, nothing more will pass, and receive() does not wait.
  virtual bool is_broken() const = 0;
};

}  // namespace cradle::link
