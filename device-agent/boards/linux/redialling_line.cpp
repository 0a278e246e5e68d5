// Replacing a broken cable.
#include "device-agent/boards/linux/redialling_line.h"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>
#include <thread>

namespace cradle::agent {
namespace {

constexpr link::Milliseconds kShortestPause = 500;

}  // namespace

void RediallingLine::begin_pause() {
  cable_.reset();
  paused_at_ = ticks();
  pause_ = std::min(std::max(pause_ * 2, kShortestPause), longest_pause_);
}

void RediallingLine::redial() {
  try {
    cable_ = dial_();
    last_failure_.clear();
  } catch (const std::runtime_error& error) {
    if (last_failure_ != error.what()) fmt::print(stderr, "cradle-agent: {} Trying again.\n", error.what());
    last_failure_ = error.what();
    begin_pause();
  }
}

std::size_t RediallingLine::receive(std::span<std::uint8_t> bytes, link::Milliseconds wait) {
  if (cable_ && cable_->is_broken()) begin_pause();
  if (!cable_ && ticks() - paused_at_ >= pause_) redial();
  if (!cable_) {
    std::this_thread::sleep_for(std::chrono::milliseconds(std::min(wait, kShortestPause / 2)));
    return 0;
  }
  const std::size_t count = cable_->receive(bytes, wait);
  if (count > 0) pause_ = 0;
  return count;
}

void RediallingLine::send(link::ByteView bytes) {
  if (cable_) cable_->send(bytes);
}

}  // namespace cradle::agent
