// A pool of workers, and the times at which sessions want one. The session that has been due longest goes first, and
// one that wants more after its slice is due from then, so sessions that compute take equal turns.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <unordered_map>
#include <vector>

#include "vm/host.h"

namespace cradle::daemon {

class Scheduler {
 public:
  class Task {
   public:
    // Does one slice of work, and returns when it wants the next. It may be called early, and on two threads at once.
    virtual std::optional<vm::Microseconds> work() = 0;

   protected:
    ~Task() = default;
  };

  explicit Scheduler(std::size_t workers);
  ~Scheduler();  // Waits for the slices under way.

  // The task works at that time, or earlier if it was already due to.
  void schedule(const std::shared_ptr<Task>& task, vm::Microseconds time);
  std::size_t size() const;  // Of tasks that wait for a time or for a worker.

 private:
  using Queue = std::multimap<vm::Microseconds, std::shared_ptr<Task>>;

  void serve();
  bool enqueue(const std::shared_ptr<Task>& task, vm::Microseconds time);

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Queue queue_;
  std::unordered_map<const Task*, Queue::iterator> places_;
  bool is_stopping_ = false;
  std::vector<std::jthread> workers_;
};

}  // namespace cradle::daemon
