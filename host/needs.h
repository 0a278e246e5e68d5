// Measuring what an image needs of a board, and saying what is short.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>

#include "host/reserved_memory.h"
#include "vm/machine.h"

namespace cradle::host {

struct Needs {
  std::uint64_t ram_bytes = 0;
  std::uint64_t flash_bytes = 0;
  std::uint64_t modules = 0;
};

// Empty if the board has all that is needed. Else a phrase:
// "it needs 11.2 KiB of RAM and the board has 8.0 KiB".
std::string shortfall(const Needs& needs, const Needs& board);

// A sentence, after a space, that names the definition which is most to blame for a shortfall; or nothing.
std::string culprit(vm::Machine& machine, std::uint64_t board_modules);

// As on a board, but with room for any image, so that one that is too large can be measured.
vm::Limits roomy_limits(std::size_t board_ram_bytes);

class MeasuredMemory final : public vm::Memory {
 public:
  explicit MeasuredMemory(const vm::Limits& limits) : memory_(limits) {}

  bool resize(vm::Region region, std::size_t bytes) override;
  std::byte* base(vm::Region region) override { return memory_.base(region); }

  // The most that its machine has needed, had its pointers been of that size.
  std::uint64_t peak(std::uint32_t pointer_bytes) const;

 private:
  ReservedMemory memory_;
  std::array<std::size_t, vm::kRegionCount> sizes_{};
  std::size_t peak_bytes_ = 0;
};

}  // namespace cradle::host
