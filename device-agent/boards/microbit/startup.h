// What the start-up code gives the rest of the firmware: the memory that microbit.ld lays out, and news of crashes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "device-agent/port.h"
#include "proto/link/bytes.h"

namespace cradle::microbit {

// Defined by the firmware, and called once memory is ready.
[[noreturn]] void run_firmware();

// For the address of a large object. If GCC knew it, it would reach each member by a constant of its own in flash.
inline void* unknown_to_compiler(void* address) {
  asm("" : "+r"(address));
  return address;
}

std::span<std::byte> scheme_ram();
link::ByteView store_flash();
link::ByteView flash_behind_firmware();  // For firmware that has no store.
// The chip's own, unless one was programmed into the last eight bytes before the store. Emulated chips all have the
// same, so a simulator does that.
std::uint64_t board_id();

agent::StackUse stack_use();

agent::Crashes crashes();
void forget_crashes();

}  // namespace cradle::microbit
