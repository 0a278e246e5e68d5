#include "daemon/scheduler.h"

#include <algorithm>
#include <chrono>

#include "daemon/limits.h"
#include "storage/versions.h"

namespace cradle::daemon {

Scheduler::Scheduler(std::size_t workers) {
  while (workers_.size() < workers) workers_.emplace_back([this] { serve(); });
}

Scheduler::~Scheduler() {
  const std::lock_guard lock(mutex_);
  is_stopping_ = true;
  changed_.notify_all();
}

void Scheduler::schedule(const std::shared_ptr<Task>& task, vm::Microseconds time) {
  const std::lock_guard lock(mutex_);
  if (enqueue(task, time)) changed_.notify_one();
}

std::size_t Scheduler::size() const {
  const std::lock_guard lock(mutex_);
  return queue_.size();
}

// Returns whether that made it the first.
bool Scheduler::enqueue(const std::shared_ptr<Task>& task, vm::Microseconds time) {
  if (const auto known = places_.find(task.get()); known != places_.end()) {
    if (known->second->first <= time) return false;
    queue_.erase(known->second);
  }
  const auto place = places_[task.get()] = queue_.emplace(time, task);
  return place == queue_.begin();
}

void Scheduler::serve() {
  std::unique_lock lock(mutex_);
  while (!is_stopping_) {
    const vm::Microseconds now = storage::wall_clock();
    if (queue_.empty() || queue_.begin()->first > now) {
      // By the wall clock, so that sleepers are on time after it was set or the machine was suspended.
      const vm::Microseconds until = std::min(now + kDay, queue_.empty() ? INT64_MAX : queue_.begin()->first);
      changed_.wait_until(lock, std::chrono::system_clock::time_point(std::chrono::microseconds(until)));
      continue;
    }
    const std::shared_ptr<Task> task = std::move(queue_.extract(queue_.begin()).mapped());
    places_.erase(task.get());
    if (!queue_.empty()) changed_.notify_one();  // Another worker has to watch the next one.

    lock.unlock();
    const std::optional<vm::Microseconds> next = task->work();
    lock.lock();
    // No other worker is woken: if the task is first again, this one takes it, with its data still in the cache.
    if (next) enqueue(task, *next);
  }
}

}  // namespace cradle::daemon
