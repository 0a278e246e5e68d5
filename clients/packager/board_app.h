// An app for a microcontroller: firmware that was built beforehand, and the image where that firmware looks for it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "clients/packager/package.h"
#include "storage/image.h"

namespace cradle::clients {

enum class BoardRuntime : std::uint8_t {
  Full,      // With compiler, agent and store.
  Smallest,  // That serves the program.
};

struct BoardApp {
  std::string hex;
  storage::Image image;
  std::uint64_t firmware_bytes = 0;
  std::uint64_t flash_bytes = 0;  // Firmware and image together.
};

// Throws a Failure if there is no such board, or the program does not suit it.
BoardApp make_board_app(Package& package, std::string_view board, BoardRuntime runtime);

}  // namespace cradle::clients
