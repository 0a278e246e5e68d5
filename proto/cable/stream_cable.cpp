// Handing bytes from the stream's thread to the link's.
#include "proto/cable/stream_cable.h"

#include <algorithm>
#include <utility>

namespace cradle::link {
namespace {

constexpr std::size_t kMostWaitingBytes = 1 << 16;

}  // namespace

void StreamCable::attach(std::function<void(ByteView)> write, std::function<void()> cancel) {
  const std::lock_guard lock(mutex_);
  if (is_cut_) return cancel();
  const std::lock_guard writing(writing_);
  write_ = std::move(write);
  cancel_ = std::move(cancel);
}

void StreamCable::deliver(ByteView bytes) {
  const std::lock_guard lock(mutex_);
  const ByteView kept = bytes.first(std::min(bytes.size(), kMostWaitingBytes - arrived_.size()));
  arrived_.insert(arrived_.end(), kept.begin(), kept.end());
  changed_.notify_all();
}

void StreamCable::cut() {
  const std::lock_guard lock(mutex_);
  is_cut_ = true;
  if (cancel_) std::exchange(cancel_, nullptr)();
  const std::lock_guard writing(writing_);
  write_ = nullptr;
  changed_.notify_all();
}

std::size_t StreamCable::receive(std::span<std::uint8_t> bytes, Milliseconds wait) {
  std::unique_lock lock(mutex_);
  if (wait > 0) {
    changed_.wait_for(lock, std::chrono::milliseconds(wait),
                      [this] { return !arrived_.empty() || is_woken_ || is_cut_; });
    is_woken_ = false;
  }
  const auto end = arrived_.begin() + static_cast<std::ptrdiff_t>(std::min(bytes.size(), arrived_.size()));
  const auto copied = std::copy(arrived_.begin(), end, bytes.begin());
  arrived_.erase(arrived_.begin(), end);
  return static_cast<std::size_t>(copied - bytes.begin());
}

void StreamCable::send(ByteView bytes) {
  const std::lock_guard writing(writing_);
  if (write_) write_(bytes);
}

void StreamCable::wake() {
  const std::lock_guard lock(mutex_);
  is_woken_ = true;
  changed_.notify_all();
}

bool StreamCable::is_broken() const {
  const std::lock_guard lock(mutex_);
  return is_cut_;
}

}  // namespace cradle::link
