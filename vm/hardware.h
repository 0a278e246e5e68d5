// What the hardware module asks of a board: numbered pins, two buttons and a square of LEDs, as on a micro:bit.
#pragma once

#include <cstdint>
#include <optional>

namespace cradle::vm {

inline constexpr std::uint32_t kPinCount = 21;
inline constexpr std::uint32_t kLedSide = 5;
inline constexpr std::uint32_t kLedCount = kLedSide * kLedSide;
inline constexpr std::uint32_t kMaxAnalog = 1023;

// The numbers are part of the image format.
enum class PinMode : std::uint8_t { Input = 0, Output = 1, PullUp = 2, PullDown = 3 };
enum class Button : std::uint8_t { A = 0, B = 1 };

// A pin's number is below kPinCount, and only a pin that set_pin has accepted is read.
class Hardware {
 public:
  // False if this board has no such pin to spare. The level counts only for an output.
  virtual bool set_pin(std::uint32_t pin, PinMode mode, bool level) = 0;
  virtual bool read_pin(std::uint32_t pin) = 0;
  // Up to kMaxAnalog. Nothing if the pin cannot be measured.
  virtual std::optional<std::uint32_t> read_analog(std::uint32_t pin) = 0;
  virtual bool is_pressed(Button button) = 0;
  // Bit 5y + x is the LED in column x and row y, from the top left.
  virtual void show(std::uint32_t leds) = 0;

 protected:
  ~Hardware() = default;
};

}  // namespace cradle::vm
