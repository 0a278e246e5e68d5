// The memory of machines that have ended, kept for those that start next. Touching a fresh page costs more than loading
// what goes into it, and a daemon that is short of memory puts one session away for each that it wakes.
#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "host/reserved_memory.h"

namespace cradle::host {

// Any thread may use it. It holds at most 16 MiB, in which nothing is left of an earlier machine.
class MemoryPool {
 public:
  struct GiveBack {
    MemoryPool* pool;
    void operator()(ReservedMemory* memory) const { pool->give_back(std::unique_ptr<ReservedMemory>(memory)); }
  };
  using Lease = std::unique_ptr<ReservedMemory, GiveBack>;

  MemoryPool();

  // The memory has begun filling. The lease outlives its machine, and the pool outlives the lease.
  Lease take(const vm::Limits& limits);

 private:
  void give_back(std::unique_ptr<ReservedMemory> memory);

  std::mutex mutex_;
  std::vector<std::unique_ptr<ReservedMemory>> spares_;  // The newest last.
};

}  // namespace cradle::host
