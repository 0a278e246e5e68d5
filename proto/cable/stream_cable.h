// A cable over a stream that another thread reads, such as a gRPC call. Any thread may call any method.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>

#include "proto/cable/cable.h"

namespace cradle::link {

class StreamCable : public Cable {
 public:
  // Until this is called, what is sent is lost. `cancel` makes the stream's reads and writes fail at once.
  void attach(std::function<void(ByteView)> write, std::function<void()> cancel);
  // Bytes from the stream. Like a serial line, it loses what the other end sends far ahead of their use.
  void deliver(ByteView bytes);
  // Breaks the cable and cancels the stream. Once this has returned, neither function is called again.
  void cut();

  std::size_t receive(std::span<std::uint8_t> bytes, Milliseconds wait) override;
  void send(ByteView bytes) override;
  void wake() override;
  bool is_broken() const override;

 private:
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::uint8_t> arrived_;
  std::function<void()> cancel_;
  bool is_woken_ = false;
  bool is_cut_ = false;

  std::mutex writing_;  // Taken after mutex_, if both are.
  std::function<void(ByteView)> write_;
};

}  // namespace cradle::link
