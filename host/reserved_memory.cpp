// Reserving the address space of a machine.
#include "host/reserved_memory.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>

namespace cradle::host {

namespace {

using vm::Region;

constexpr std::size_t kHugePage = std::size_t{2} << 20;
constexpr std::size_t kFillingStep = std::size_t{64} << 10;
// Regions start at different offsets in their pages. Otherwise a car and its cdr would compete for one cache set.
constexpr std::size_t kStagger = 320;

std::size_t round_up(std::size_t bytes, std::size_t unit) { return (bytes + unit - 1) / unit * unit; }

// The most that a region can need when it alone holds a full heap, the margin beyond that, and garbage.
std::size_t reservation(Region region, const vm::Limits& limits) {
  const std::size_t heap = std::min(limits.heap_bytes, vm::kMaxHeapBytes);
  const std::size_t most = heap + heap / 4 + 4 * std::size_t{limits.nursery_bytes};
  switch (region) {
    case Region::Bodies: return most + heap;  // A long body may be copied while it moves.
    case Region::Table:
    case Region::Floats:
    case Region::Stack:
    case Region::AtomIndex: return most;
    case Region::Cars:
    case Region::Cdrs: return most / 2;
    default: return most / 6;
  }
}

}  // namespace

ReservedMemory::ReservedMemory(const vm::Limits& limits) : may_use_huge_pages_(limits.step_work == 0) {
  for (std::size_t region = 0; region < vm::kRegionCount; ++region) {
    starts_[region + 1] = starts_[region] + round_up(reservation(Region(region), limits), kHugePage);
  }
  void* mapping =
      mmap(nullptr, starts_.back(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (mapping == MAP_FAILED) return;
  mapping_ = static_cast<std::byte*>(mapping);
  madvise(mapping_, starts_.back(), MADV_NOHUGEPAGE);  // A small session would pay for one in each region.
}

ReservedMemory::~ReservedMemory() {
  if (mapping_ != nullptr) munmap(mapping_, starts_.back());
}

std::byte* ReservedMemory::base(Region region) {
  const auto number = static_cast<std::size_t>(region);
  return mapping_ == nullptr ? nullptr : mapping_ + starts_[number] + number * kStagger;
}

bool ReservedMemory::resize(Region region, std::size_t bytes) {
  if (mapping_ == nullptr) return bytes == 0;
  const auto number = static_cast<std::size_t>(region);
  const std::size_t room = starts_[number + 1] - starts_[number];
  if (bytes > room - number * kStagger) return false;

  static const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const std::size_t before = extents_[number];
  std::size_t after = round_up(bytes + number * kStagger, page);
  std::byte* start = mapping_ + starts_[number];
  // A small region would waste most of a step, and a large one has huge pages.
  if (is_filling_ && after > kFillingStep / 2 && after <= 2 * kHugePage) {
    after = round_up(after, kFillingStep);
    if (after > before) madvise(start + before, after - before, MADV_POPULATE_WRITE);
  }
  if (after < before) madvise(start + after, before - after, MADV_DONTNEED);
  if (may_use_huge_pages_ && before <= 2 * kHugePage && after > 2 * kHugePage) madvise(start, room, MADV_HUGEPAGE);
  extents_[number] = after;
  return true;
}

}  // namespace cradle::host
