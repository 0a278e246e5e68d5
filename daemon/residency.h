// Which sessions have a machine in memory. When together they pass a budget, those used longest ago hibernate.
#pragma once

#include <cstddef>
#include <cstdint>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <unordered_map>

#include "vm/host.h"

namespace cradle::daemon {

class Residency {
 public:
  class Resident {
   public:
    // Leaves memory, and says so through report(), unless it is busy.
    virtual void try_to_hibernate() = 0;

   protected:
    ~Resident() = default;
  };

  struct Usage {
    std::size_t sessions = 0;
    std::size_t bytes = 0;
  };

  explicit Residency(std::size_t budget_bytes) : budget_bytes_(budget_bytes) {}

  // After each use. `heap_bytes` is nothing if it has no machine now.
  void report(const std::shared_ptr<Resident>& resident, std::optional<std::size_t> heap_bytes);
  // Call it with no session's turn.
  void enforce_budget();
  Usage usage() const;

 private:
  struct Entry {
    std::shared_ptr<Resident> resident;
    std::size_t bytes;
    vm::Microseconds spared_until;
  };

  std::size_t budget_bytes_;
  mutable std::mutex mutex_;
  std::list<Entry> entries_;  // Used longest ago first.
  std::unordered_map<const Resident*, std::list<Entry>::iterator> places_;
  std::size_t total_bytes_ = 0;
};

}  // namespace cradle::daemon
