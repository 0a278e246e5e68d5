// How other threads reach a machine that is inside one long step, and so cannot hand over its turn.
#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <set>

#include "vm/host.h"

namespace cradle::daemon {

class StopRequests {
 public:
  // While it lives, a long step of that evaluation ends it. None is every evaluation.
  class Interrupt {
   public:
    Interrupt(StopRequests& requests, vm::EvaluationId evaluation) : requests_(requests), evaluation_(evaluation) {
      const std::lock_guard lock(requests_.mutex_);
      requests_.interrupts_.insert(evaluation_);
    }
    ~Interrupt() {
      const std::lock_guard lock(requests_.mutex_);
      requests_.interrupts_.erase(requests_.interrupts_.find(evaluation_));
    }
    Interrupt(const Interrupt&) = delete;
    Interrupt& operator=(const Interrupt&) = delete;

   private:
    StopRequests& requests_;
    vm::EvaluationId evaluation_;
  };

  bool is_interrupted(vm::EvaluationId evaluation) const {
    const std::lock_guard lock(mutex_);
    return interrupts_.contains(evaluation) || interrupts_.contains(vm::EvaluationId::None);
  }

  // A step that lasts beyond that time is given up with all that is not committed, to be done again another day.
  void abandon_after(vm::Microseconds time) { abandon_time_ = time; }
  bool is_abandoned(vm::Microseconds now) const { return now > abandon_time_; }

 private:
  mutable std::mutex mutex_;
  std::multiset<vm::EvaluationId> interrupts_;
  std::atomic<vm::Microseconds> abandon_time_ = INT64_MAX;
};

}  // namespace cradle::daemon
