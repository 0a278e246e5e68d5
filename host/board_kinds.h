// The kinds of board that this Cradle has a port for. A board that is online states its own sizes; these are for
// simulating one, for packaging, and for a session that is to have its limits.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "vm/toolkit.h"

namespace cradle::host {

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

std::span<const BoardKind> board_kinds();
const BoardKind* find_board_kind(std::string_view name);  // Null if there is none.

}  // namespace cradle::host
