#include "host/memory_pool.h"

#include <algorithm>

namespace cradle::host {
namespace {

constexpr std::size_t kMostSpares = 4;

}  // namespace

// So that giving back, which destructors do, never allocates.
MemoryPool::MemoryPool() { spares_.reserve(kMostSpares + 1); }

MemoryPool::Lease MemoryPool::take(const vm::Limits& limits) {
  std::unique_ptr<ReservedMemory> memory;
  {
    const std::lock_guard lock(mutex_);
    const auto serves = [&limits](const auto& spare) { return spare->serves(limits); };
    if (const auto newest = std::find_if(spares_.rbegin(), spares_.rend(), serves); newest != spares_.rend()) {
      memory = std::move(*newest);
      std::erase(spares_, nullptr);
    }
  }
  if (!memory) memory = std::make_unique<ReservedMemory>(limits);
  memory->begin_filling();
  return {memory.release(), {this}};
}

void MemoryPool::give_back(std::unique_ptr<ReservedMemory> memory) {
  if (!memory->wipe()) return;
  const std::lock_guard lock(mutex_);
  spares_.push_back(std::move(memory));
  if (spares_.size() <= kMostSpares) return;
  memory = std::move(spares_.front());  // To be unmapped outside the lock.
  spares_.erase(spares_.begin());
}

}  // namespace cradle::host
