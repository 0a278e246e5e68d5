// Simulated hardware, as files in a folder that a user or a script can read and write:
//
//   0 to 20   a pin's voltage, from 0 to 1023. The board writes an output's; it reads an input's.
//   a, b      1 while that button is pressed
//   leds      a picture of the LEDs
#pragma once

#include <array>
#include <filesystem>
#include <string>

#include "vm/hardware.h"

namespace cradle::agent {

class PinFolder final : public vm::Hardware {
 public:
  // The folder is made when something is first written.
  explicit PinFolder(std::filesystem::path folder) : folder_(std::move(folder)) {}

  bool set_pin(std::uint32_t pin, vm::PinMode mode, bool level) override;
  bool read_pin(std::uint32_t pin) override { return read_analog(pin) > vm::kMaxAnalog / 2; }
  std::optional<std::uint32_t> read_analog(std::uint32_t pin) override;
  bool is_pressed(vm::Button button) override { return read(button == vm::Button::A ? "a" : "b").value_or(0) != 0; }
  void show(std::uint32_t leds) override;

 private:
  struct Pin {
    vm::PinMode mode = vm::PinMode::Input;
    bool level = false;
  };

  std::optional<std::uint32_t> read(const std::string& name) const;
  void write(const std::string& name, const std::string& text) const;

  std::filesystem::path folder_;
  std::array<Pin, vm::kPinCount> pins_{};
  std::uint32_t leds_ = 0;
};

}  // namespace cradle::agent
