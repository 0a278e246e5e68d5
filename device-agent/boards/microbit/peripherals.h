// What a program can reach on a micro:bit: the edge connector, two buttons and the LED matrix.
#pragma once

#include "vm/hardware.h"

namespace cradle::microbit {

class Peripherals final : public vm::Hardware {
 public:
  Peripherals();

  bool set_pin(std::uint32_t pin, vm::PinMode mode, bool level) override;
  bool read_pin(std::uint32_t pin) override;
  std::optional<std::uint32_t> read_analog(std::uint32_t pin) override;
  bool is_pressed(vm::Button button) override;
  void show(std::uint32_t leds) override;
};

void on_matrix_interrupt();

}  // namespace cradle::microbit
