// The matrix can light one row at a time, so timer 1 goes round the rows for as long as any LED is on.
#include "device-agent/boards/microbit/peripherals.h"

#include "device-agent/boards/microbit/wiring.h"

namespace cradle::microbit {
namespace {

constexpr std::uint32_t kMicrosecondsARow = 2000;

volatile std::uint32_t lit_leds = 0;
std::uint32_t lit_row = 0;

volatile std::uint32_t& timer1(std::uint32_t offset) { return reg(timer::kTimer1 + offset); }

std::uint32_t configuration_of(vm::PinMode mode) {
  switch (mode) {
    case vm::PinMode::Output: return gpio::kOutput;
    case vm::PinMode::PullUp: return gpio::kPullUp;
    case vm::PinMode::PullDown: return gpio::kPullDown;
    default: return gpio::kInput;
  }
}

}  // namespace

Peripherals::Peripherals() {
  for (const Gpio button : kWiring.buttons) gpio::configure(button, gpio::kInput);
  for (const Gpio row : kWiring.rows) gpio::configure(row, gpio::kOutput);
  for (const Gpio column : kWiring.columns) gpio::configure(column, gpio::kOutput);
  timer1(timer::kPrescaler) = timer::kOneMegahertz;
  timer1(timer::kValue0) = kMicrosecondsARow;
  timer1(timer::kShortcuts) = timer::kClearOnCompare0;
  timer1(timer::kInterruptSet) = timer::kOnCompare0;
  enable(Interrupt::Timer1);
}

bool Peripherals::set_pin(std::uint32_t pin, vm::PinMode mode, bool level) {
  const Gpio line = kWiring.pins[pin];
  if (line == kNotFree) return false;
  gpio::write(line, level);
  gpio::configure(line, configuration_of(mode));
  return true;
}

bool Peripherals::read_pin(std::uint32_t pin) { return gpio::read(kWiring.pins[pin]); }

std::optional<std::uint32_t> Peripherals::read_analog(std::uint32_t pin) { return convert(kWiring.pins[pin]); }

bool Peripherals::is_pressed(vm::Button button) {
  return !gpio::read(kWiring.buttons[static_cast<std::size_t>(button)]);
}

void Peripherals::show(std::uint32_t leds) {
  lit_leds = leds;
  if (leds != 0) timer1(timer::kStart) = 1;
}

void on_matrix_interrupt() {
  timer1(timer::kCompared0) = 0;
  gpio::write(kWiring.rows[lit_row], false);
  const std::uint32_t leds = lit_leds;
  if (leds == 0) {
    timer1(timer::kStop) = 1;
    return;
  }

  if (++lit_row == kWiring.rows.size()) lit_row = 0;
  for (std::uint32_t led = 0; led < vm::kLedCount; ++led) {
    const Wiring::Led place = kWiring.leds[led];
    if (place.row == lit_row) gpio::write(kWiring.columns[place.column], (leds >> led & 1) == 0);
  }
  gpio::write(kWiring.rows[lit_row], true);
}

}  // namespace cradle::microbit
