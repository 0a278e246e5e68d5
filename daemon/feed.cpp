#include "daemon/feed.h"

#include <chrono>
#include <utility>

#include "daemon/limits.h"

namespace cradle::daemon {
namespace {

constexpr std::size_t kChunkBytes = std::size_t{64} << 10;
constexpr std::chrono::milliseconds kPollInterval{200};

}  // namespace

void Feed::add(vm::Channel channel, std::string_view text) {
  const std::lock_guard lock(mutex_);
  const bool is_withheld = channel == vm::Channel::Value || channel == vm::Channel::Error ||
                           (!chunks_.empty() && chunks_.back().is_withheld);
  while (!text.empty()) {
    if (chunks_.empty() || chunks_.back().channel != channel || chunks_.back().is_withheld != is_withheld ||
        chunks_.back().text.size() == kChunkBytes) {
      chunks_.push_back({channel, is_withheld, {}});
      backlog_bytes_ += sizeof(Chunk);
    }
    const std::string_view part = text.substr(0, kChunkBytes - chunks_.back().text.size());
    chunks_.back().text += part;
    backlog_bytes_ += part.size();
    text.remove_prefix(part.size());
    while (backlog_bytes_ > kMaxBacklogBytes) dropped_bytes_ += take_chunk().text.size();
  }
}

void Feed::skip(std::uint64_t bytes) {
  const std::lock_guard lock(mutex_);
  dropped_bytes_ += bytes;
}

void Feed::pass_on() {
  const std::lock_guard lock(mutex_);
  if (has_text()) changed_.notify_one();
}

void Feed::mark_durable() {
  const std::lock_guard lock(mutex_);
  release_chunks();
}

void Feed::conclude(const Conclusion& conclusion) {
  const std::lock_guard lock(mutex_);
  conclusion_ = conclusion;
  release_chunks();
}

void Feed::fail(const Error& error) {
  const std::lock_guard lock(mutex_);
  failure_ = error;
  changed_.notify_one();
}

std::optional<Conclusion> Feed::drain(Listener& listener) {
  for (;;) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, kPollInterval, [&] { return has_text() || conclusion_ || failure_; });
    const std::uint64_t dropped = std::exchange(dropped_bytes_, 0);
    const std::optional<Chunk> chunk = has_text() ? std::optional(take_chunk()) : std::nullopt;
    const bool is_over = !chunk && (conclusion_ || failure_);
    lock.unlock();

    if (dropped > 0) listener.dropped(dropped);
    if (chunk) listener.text(chunk->channel, chunk->text);
    if (is_over) break;
    if (listener.is_gone()) return std::nullopt;
  }
  if (failure_) throw Error(*failure_);
  return conclusion_;
}

Feed::Chunk Feed::take_chunk() {
  Chunk chunk = std::move(chunks_.front());
  chunks_.pop_front();
  backlog_bytes_ -= sizeof(Chunk) + chunk.text.size();
  return chunk;
}

void Feed::release_chunks() {
  for (Chunk& chunk : chunks_) chunk.is_withheld = false;
  changed_.notify_one();
}

}  // namespace cradle::daemon
