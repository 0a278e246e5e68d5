// A micro:bit in QEMU, running the firmware that a real one would. Its flash is a file in the simulator's folder from a
// power cut until the next start. Every function throws an Error if it fails.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "daemon/devices/board_kinds.h"

namespace cradle::daemon {

// It waits for power_up_microbit. `terminal` and `monitor` are the numbers of descriptors that it is to inherit.
std::vector<std::string> qemu_command(const BoardKind& kind, int terminal, int monitor);

void power_up_microbit(const BoardKind& kind, const std::filesystem::path& folder);
// Stops the board at whatever instruction it has reached, and keeps its flash.
void power_down_microbit(const BoardKind& kind, const std::filesystem::path& folder);

}  // namespace cradle::daemon
