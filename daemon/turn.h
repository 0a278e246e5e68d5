// A lock that is given in the order in which it was asked for, and whose holder can see that someone waits. With
// std::mutex, a session that computes would take it straight back and starve its clients.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <mutex>

namespace cradle::daemon {

class Turn {
 public:
  void lock() {
    std::unique_lock lock(mutex_);
    const std::uint64_t ticket = issued_++;
    passed_on_.wait(lock, [&] { return serving_ == ticket; });
  }

  bool try_lock() {
    const std::lock_guard lock(mutex_);
    if (issued_ != serving_) return false;
    ++issued_;
    return true;
  }

  void unlock() {
    const std::lock_guard lock(mutex_);
    ++serving_;
    passed_on_.notify_all();
  }

  // For the holder.
  bool is_wanted() const { return issued_ > serving_ + 1; }

 private:
  std::mutex mutex_;
  std::condition_variable passed_on_;
  std::atomic<std::uint64_t> issued_ = 0;
  std::uint64_t serving_ = 0;
};

}  // namespace cradle::daemon
