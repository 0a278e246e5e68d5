// What lies below the link: bytes in, bytes out, and a clock. The line may lose, repeat, damage and invent bytes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "proto/link/bytes.h"

namespace cradle::link {

// A span of time, or a reading of a clock that wraps: only the difference of two readings has a meaning.
using Milliseconds = std::uint32_t;

class Line {
 public:
  // Takes bytes that have arrived. If there are none it waits for some, at most `wait` and perhaps less.
  virtual std::size_t receive(std::span<std::uint8_t> bytes, Milliseconds wait) = 0;
  // Drops what it cannot send soon.
  virtual void send(ByteView bytes) = 0;
  virtual Milliseconds ticks() = 0;

 protected:
  ~Line() = default;
};

}  // namespace cradle::link
