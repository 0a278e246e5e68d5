// The sizes of the microcontrollers come from cmake/Boards.cmake.
#include "daemon/devices/board_kinds.h"

#include <fmt/core.h>

#include <array>

#include "storage/error.h"

namespace cradle::daemon {
namespace {

constexpr std::uint32_t kKiB = 1024;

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
    {"linux", 16 * kKiB* kKiB, vm::standard_toolkit},
    microcontroller("microbit", {CRADLE_MICROBIT_MEMORY}),
    microcontroller("microbit-v2", {CRADLE_MICROBIT_V2_MEMORY}),
}};

}  // namespace

const BoardKind& board_kind(std::string_view name) {
  std::string names;
  for (const BoardKind& kind : kKinds) {
    if (kind.name == name) return kind;
    names += fmt::format("{}{}", names.empty() ? "" : ", ", kind.name);
  }
  throw storage::Error(storage::Failure::Invalid,
                       fmt::format("there is no such kind of board. Choose one of {}.", names));
}

}  // namespace cradle::daemon
