#include "host/reserved_memory.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <numeric>

namespace cradle::host {

namespace {

using vm::Region;

constexpr std::size_t kHugePage = std::size_t{2} << 20;
constexpr std::size_t kLarge = 2 * kHugePage;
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

ReservedMemory::Starts ReservedMemory::lay_out(const vm::Limits& limits) {
  Starts starts{};
  for (std::size_t region = 0; region < vm::kRegionCount; ++region) {
    starts[region + 1] = starts[region] + round_up(reservation(Region(region), limits), kHugePage);
  }
  return starts;
}

ReservedMemory::ReservedMemory(const vm::Limits& limits)
    : may_use_huge_pages_(limits.step_work == 0), starts_(lay_out(limits)) {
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
  std::size_t size = sizes_[number] = round_up(bytes + number * kStagger, page);
  const std::size_t extent = extents_[number];
  if (size <= extent) {
    // A machine empties its regions as it ends, and the next may want their pages.
    if (!is_filling_ && (bytes > 0 || extent > kLarge)) give_back_pages(number);
    return true;
  }

  std::byte* start = mapping_ + starts_[number];
  // A small region would waste most of a step, and a large one has huge pages.
  if (is_filling_ && size > kFillingStep / 2 && size <= kLarge) {
    size = round_up(size, kFillingStep);
    madvise(start + extent, size - extent, MADV_POPULATE_WRITE);
  }
  if (extent <= kLarge && size > kLarge) {
    has_been_large_ = true;
    if (may_use_huge_pages_) madvise(start, room, MADV_HUGEPAGE);
  }
  extents_[number] = size;
  return true;
}

void ReservedMemory::give_back_pages(std::size_t region) {
  const std::size_t spare = extents_[region] - sizes_[region];
  if (spare > 0) madvise(mapping_ + starts_[region] + sizes_[region], spare, MADV_DONTNEED);
  extents_[region] = sizes_[region];
}

void ReservedMemory::end_filling() {
  is_filling_ = false;
  for (std::size_t region = 0; region < vm::kRegionCount; ++region) {
    if (extents_[region] > sizes_[region] + kFillingStep) give_back_pages(region);
  }
}

bool ReservedMemory::wipe() {
  if (mapping_ == nullptr || has_been_large_ || std::reduce(extents_.begin(), extents_.end()) > kLarge) return false;
  for (std::size_t region = 0; region < vm::kRegionCount; ++region) {
    std::memset(mapping_ + starts_[region], 0, extents_[region]);
  }
  return true;
}

bool ReservedMemory::serves(const vm::Limits& limits) const {
  return starts_ == lay_out(limits) && may_use_huge_pages_ == (limits.step_work == 0);
}

}  // namespace cradle::host
