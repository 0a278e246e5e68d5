// The files are a view for people. If one cannot be written, the program runs on, as it would with a broken LED.
#include "device-agent/boards/linux/pin_folder.h"

#include <algorithm>
#include <fstream>
#include <utility>

namespace cradle::agent {

namespace fs = std::filesystem;

std::optional<std::uint32_t> PinFolder::read(const std::string& name) const {
  std::uint32_t number = 0;
  return std::ifstream(folder_ / name) >> number ? std::optional(number) : std::nullopt;
}

// Under another name first, so that whoever watches never sees half.
void PinFolder::write(const std::string& name, const std::string& text) const {
  std::error_code ignored;
  fs::create_directory(folder_, ignored);
  std::ofstream(folder_ / ".next") << text;
  fs::rename(folder_ / ".next", folder_ / name, ignored);
}

bool PinFolder::set_pin(std::uint32_t pin, vm::PinMode mode, bool level) {
  const Pin before = std::exchange(pins_[pin], {mode, level});
  const bool was_output = before.mode == vm::PinMode::Output;
  if (mode == vm::PinMode::Output && (!was_output || before.level != level)) {
    write(std::to_string(pin), std::to_string(level ? vm::kMaxAnalog : 0) + "\n");
  } else if (mode != vm::PinMode::Output && was_output) {
    std::error_code ignored;
    fs::remove(folder_ / std::to_string(pin), ignored);
  }
  return true;
}

std::optional<std::uint32_t> PinFolder::read_analog(std::uint32_t pin) {
  const auto [mode, level] = pins_[pin];
  if (mode == vm::PinMode::Output) return level ? vm::kMaxAnalog : 0;
  return std::min(read(std::to_string(pin)).value_or(mode == vm::PinMode::PullUp ? vm::kMaxAnalog : 0), vm::kMaxAnalog);
}

void PinFolder::show(std::uint32_t leds) {
  std::error_code ignored;
  // A picture may be left from before a power cut.
  if (std::exchange(leds_, leds) == leds && (leds != 0 || !fs::exists(folder_ / "leds", ignored))) return;
  std::string picture;
  for (std::uint32_t led = 0; led < vm::kLedCount; ++led) {
    picture += (leds >> led & 1) != 0 ? '#' : '.';
    if (led % vm::kLedSide == vm::kLedSide - 1) picture += '\n';
  }
  write("leds", picture);
}

}  // namespace cradle::agent
