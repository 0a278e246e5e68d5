// The line of a Linux board. It outlives its cables: while there is none the board runs on, and another is sought after
// a pause, which doubles from half a second for as long as none of them brings a byte.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "proto/cable/cable.h"

namespace cradle::agent {

class RediallingLine final : public link::Line {
 public:
  // Throws std::runtime_error if there is no cable to be had now.
  using Dial = std::function<std::unique_ptr<link::Cable>()>;

  // `first` may be null.
  RediallingLine(Dial dial, std::unique_ptr<link::Cable> first, link::Milliseconds longest_pause)
      : dial_(std::move(dial)), cable_(std::move(first)), longest_pause_(longest_pause) {}

  std::size_t receive(std::span<std::uint8_t> bytes, link::Milliseconds wait) override;
  void send(link::ByteView bytes) override;
  link::Milliseconds ticks() override { return link::steady_ticks(); }

 private:
  void redial();
  void begin_pause();

  Dial dial_;
  std::unique_ptr<link::Cable> cable_;
  link::Milliseconds longest_pause_;
  link::Milliseconds pause_ = 0;
  link::Milliseconds paused_at_ = 0;
  std::string last_failure_;
};

}  // namespace cradle::agent
