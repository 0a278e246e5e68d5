// The two passes over a lambda's finished instructions, which have passed the checker.
#pragma once

#include <cstdint>
#include <span>

namespace cradle::vm {

// Fills in each call's l operand. A dead slot is cleared when its frame is collected or captured, which is what makes
// the machine safe for space. `notes` has room for two bytes for each byte of code.
void mark_live_slots(std::span<std::uint8_t> code, std::uint8_t* notes);

// Renumbers each instruction that starts a fused pair.
void fuse_pairs(std::span<std::uint8_t> code);

}  // namespace cradle::vm
