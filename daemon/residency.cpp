#include "daemon/residency.h"

#include <vector>

#include "storage/versions.h"

namespace cradle::daemon {
namespace {

// A machine's nursery, stack and tables, once it has used them.
constexpr std::size_t kMachineBytes = std::size_t{1280} << 10;

// A session stays for some fifty times as long as it would take to load again. So two that are each too large for the
// budget do not push each other out at every call.
constexpr std::size_t kBytesPerSparedMicrosecond = 8;

}  // namespace

void Residency::report(const std::shared_ptr<Resident>& resident, std::optional<std::size_t> heap_bytes) {
  const std::lock_guard lock(mutex_);
  if (const auto known = places_.extract(resident.get())) {
    total_bytes_ -= known.mapped()->bytes;
    entries_.erase(known.mapped());
  }
  if (!heap_bytes) return;
  const auto spared = static_cast<vm::Microseconds>(*heap_bytes / kBytesPerSparedMicrosecond);
  entries_.push_back({resident, *heap_bytes + kMachineBytes, storage::wall_clock() + spared});
  places_[resident.get()] = std::prev(entries_.end());
  total_bytes_ += entries_.back().bytes;
}

void Residency::enforce_budget() {
  std::vector<std::shared_ptr<Resident>> victims;
  {
    const std::lock_guard lock(mutex_);
    const vm::Microseconds now = storage::wall_clock();
    std::size_t left = total_bytes_;
    for (auto entry = entries_.begin(); entry != entries_.end() && left > budget_bytes_; ++entry) {
      // One that is spared counts as gone, or it would push all the small ones out in its place.
      left -= entry->bytes;
      if (entry->spared_until <= now) victims.push_back(entry->resident);
    }
  }
  for (const std::shared_ptr<Resident>& victim : victims) victim->try_to_hibernate();
}

Residency::Usage Residency::usage() const {
  const std::lock_guard lock(mutex_);
  return {entries_.size(), total_bytes_};
}

}  // namespace cradle::daemon
