// All that the agent asks of a board. docs/porting.md walks through it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "device-agent/flash.h"
#include "proto/link/line.h"
#include "vm/hardware.h"
#include "vm/host.h"
#include "vm/limits.h"
#include "vm/toolkit.h"

namespace cradle::agent {

// How fast a running program may wear the flash with checkpoints that nobody asked for.
struct WearBudget {
  link::Milliseconds per_kib = 0;  // In the long run, one KiB is written in this time at most.
  std::uint32_t burst_kib = 0;     // So much may be written ahead of that.
};

struct Board {
  std::uint64_t id = 0;
  std::string_view name;     // Of its kind, such as "microbit".
  std::span<std::byte> ram;  // For the machine, aligned to 8 bytes.
  const vm::Toolkit& toolkit;
  Flash& flash;
  link::Line& line;
  WearBudget wear;
  std::uint32_t compiler_stack_bytes = vm::Limits{}.native_stack_bytes;  // How deep nested forms may take the stack.
  std::uint32_t slice = 0;  // Steps of the machine between two looks at the line: some milliseconds' worth.
};

// Restarts that were neither a power cut nor asked for.
struct Crashes {
  std::uint32_t count = 0;  // In a row.
  const char* reason = "";  // For the last: a phrase in lower case, with static lifetime.
};

struct StackUse {
  std::uint32_t size = 0;
  std::uint32_t peak = 0;
};

class Port {
 public:
  // As vm::Host::now.
  virtual vm::Microseconds now() = 0;

  // A port that has none, or cannot tell, leaves these as they are.
  virtual vm::Hardware* hardware() { return nullptr; }
  virtual Crashes crashes() { return {}; }
  virtual void forget_crashes() {}
  virtual StackUse stack_use() { return {}; }

 protected:
  ~Port() = default;
};

}  // namespace cradle::agent
