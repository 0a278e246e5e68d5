// The sizes of the microcontrollers come from cmake/Boards.cmake.
#include "host/board_kinds.h"

#include <algorithm>
#include <array>

namespace cradle::host {
namespace {

constexpr std::uint32_t kKiB = 1024;
constexpr std::uint32_t kLinuxRamBytes = 16U << 20;

struct ChipMemory {
  std::uint32_t flash_kib;
  std::uint32_t firmware_kib;
  std::uint32_t ram_kib;
  std::uint32_t scheme_kib;
};

constexpr BoardKind microcontroller(std::string_view name, ChipMemory memory) {
  return {.name = name,
          .scheme_ram_bytes = memory.scheme_kib * kKiB,
          .toolkit = vm::small_toolkit,
          .chip_ram_bytes = memory.ram_kib * kKiB,
          .chip_flash_bytes = memory.flash_kib * kKiB,
          .firmware_bytes = memory.firmware_kib * kKiB};
}

constexpr std::array<BoardKind, 3> kKinds{{
    {"linux", kLinuxRamBytes, vm::standard_toolkit},
    microcontroller("microbit", {CRADLE_MICROBIT_MEMORY}),
    microcontroller("microbit-v2", {CRADLE_MICROBIT_V2_MEMORY}),
}};

}  // namespace

std::span<const BoardKind> board_kinds() { return kKinds; }

const BoardKind* find_board_kind(std::string_view name) {
  const auto found = std::ranges::find(kKinds, name, &BoardKind::name);
  return found == kKinds.end() ? nullptr : &*found;
}

}  // namespace cradle::host
