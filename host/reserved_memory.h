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

  // Between these two, regions are expected to be filled as they grow, as they are when an image is loaded. Their pages
  // are then asked for many at a time, which costs less than half as much as a fault for each.
  void begin_filling() { is_filling_ = true; }
  void end_filling();

  // Once its machine has ended: clears it for another, which will find its pages in place. False if it has too many.
  bool wipe();
  bool serves(const vm::Limits& limits) const;

 private:
  using Starts = std::array<std::size_t, vm::kRegionCount + 1>;

  static Starts lay_out(const vm::Limits& limits);
  void give_back_pages(std::size_t region);

  bool is_filling_ = false;
  bool has_been_large_ = false;
  bool may_use_huge_pages_;  // They speed up a large heap, but the system pauses for long to find one.
  std::byte* mapping_ = nullptr;
  Starts starts_;
  std::array<std::size_t, vm::kRegionCount> sizes_{};    // From its start, the pages that a region needs,
  std::array<std::size_t, vm::kRegionCount> extents_{};  // and those that it may have.
};

}  // namespace cradle::host
