// The kinds of board that this Cradle has a port for. A board that is online states its own sizes; these are for
// simulating one, and for a session that is to have its limits.
#pragma once

#include <cstdint>
#include <string_view>

#include "vm/toolkit.h"

namespace cradle::daemon {

struct BoardKind {
  std::string_view name;
  std::uint32_t scheme_ram_bytes = 0;
  const vm::Toolkit& (*toolkit)() = nullptr;
  // These are 0 unless it is a microcontroller.
  std::uint32_t chip_ram_bytes = 0;
  std::uint32_t chip_flash_bytes = 0;
  std::uint32_t firmware_bytes = 0;  // The rest of the flash is the store.

  // For a session with its limits, which has in one heap what the board has in RAM and in flash.
  constexpr std::uint32_t heap_bytes() const { return scheme_ram_bytes + (chip_flash_bytes - firmware_bytes) / 2; }
  constexpr bool is_emulated() const { return chip_flash_bytes != 0; }
};

// Throws Invalid, naming the kinds that there are.
const BoardKind& board_kind(std::string_view name);

}  // namespace cradle::daemon
