// Memory for a machine in a Linux process. Address space is reserved once for the largest that each region can get, so
// regions never move, and only the pages in use cost anything.
#pragma once

#include <array>
#include <cstddef>

#include "vm/image/memory.h"
#include "vm/limits.h"

namespace cradle::host {

class ReservedMemory final : public vm::Memory {
 public:
  // If the system refuses the address space, every resize fails.
  explicit ReservedMemory(const vm::Limits& limits);
  ~ReservedMemory();
  ReservedMemory(const ReservedMemory&) = delete;
  ReservedMemory& operator=(const ReservedMemory&) = delete;

  bool resize(vm::Region region, std::size_t bytes) override;
  std::byte* base(vm::Region region) override;

  // While this is set, regions are expected to be filled as they grow, as they are when an image is loaded. Their pages
  // are then asked for many at a time, which costs less than half as much as a fault for each.
  void set_filling(bool is_filling) { is_filling_ = is_filling; }

 private:
  bool is_filling_ = false;
  bool may_use_huge_pages_;  // They speed up a large heap, but the system pauses for long to find one.
  std::byte* mapping_ = nullptr;
  std::array<std::size_t, vm::kRegionCount + 1> starts_{};
  std::array<std::size_t, vm::kRegionCount> extents_{};  // From its start, how much of a region may have pages.
};

}  // namespace cradle::host
