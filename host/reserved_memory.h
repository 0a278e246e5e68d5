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

 private:
  bool may_use_huge_pages_;  // They speed up a large heap, but the system pauses for long to find one.
  std::byte* mapping_ = nullptr;
  std::array<std::size_t, vm::kRegionCount + 1> starts_{};
  std::array<std::size_t, vm::kRegionCount> sizes_{};
};

}  // namespace cradle::host
