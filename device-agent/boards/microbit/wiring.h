// What differs between the two micro:bits. Each has a file that defines it.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "device-agent/boards/microbit/registers.h"
#include "device-agent/port.h"
#include "vm/hardware.h"

namespace cradle::microbit {

// For a pad of the edge connector that carries power, or that the LED matrix uses.
inline constexpr Gpio kNotFree = UINT8_MAX;

struct Wiring {
  // An LED is lit while its row is high and its column low.
  struct Led {
    std::uint8_t row;
    std::uint8_t column;
  };

  std::string_view name;
  agent::WearBudget wear;
  Gpio uart_tx;
  Gpio uart_rx;
  std::array<Gpio, 2> buttons;  // Low while pressed; the board pulls them up.
  std::array<Gpio, vm::kPinCount> pins;
  std::span<const Gpio> rows;
  std::span<const Gpio> columns;
  std::array<Led, vm::kLedCount> leds;
};

extern const Wiring kWiring;

// From 0 at ground to 1023 at the supply. Nothing if the line does not reach the converter, or that does not answer.
std::optional<std::uint32_t> convert(Gpio line);

}  // namespace cradle::microbit
