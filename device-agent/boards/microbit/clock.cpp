// Timer 0 runs freely. Its first channel is the alarm that ends a sleep, and its second reads the time.
#include "device-agent/boards/microbit/clock.h"

#include "device-agent/boards/microbit/registers.h"

namespace cradle::microbit {
namespace {

volatile std::uint32_t& timer0(std::uint32_t offset) { return reg(timer::kTimer0 + offset); }

std::uint32_t read_timer() {
  timer0(timer::kCapture1) = 1;
  return timer0(timer::kValue1);
}

}  // namespace

Clock::Clock() {
  // The internal oscillator is too far off for a serial line.
  reg(power::kStartCrystal) = 1;
  await(power::kCrystalStarted);

  timer0(timer::kWidth) = timer::kWidth32;
  timer0(timer::kPrescaler) = timer::kOneMegahertz;
  timer0(timer::kInterruptSet) = timer::kOnCompare0;
  timer0(timer::kStart) = 1;
  enable(Interrupt::Timer0);
}

vm::Microseconds Clock::now() {
  now_ += read_timer() - static_cast<std::uint32_t>(now_);
  return static_cast<vm::Microseconds>(now_);
}

link::Milliseconds Clock::ticks() {
  const std::uint32_t elapsed = (static_cast<std::uint32_t>(now()) - counted_) / 1000;
  counted_ += elapsed * 1000;
  return ticks_ += elapsed;
}

void Clock::sleep(link::Milliseconds wait, vm::FunctionRef<bool()> is_needless) {
  const std::uint32_t start = read_timer();
  timer0(timer::kValue0) = start + wait * 1000;
  // A masked interrupt still ends the wait, so none can slip in between the test and the sleep.
  asm volatile("cpsid i" ::: "memory");
  if (!is_needless() && read_timer() - start < wait * 1000) asm volatile("wfi");
  asm volatile("cpsie i" ::: "memory");
}

void on_clock_interrupt() { timer0(timer::kCompared0) = 0; }

}  // namespace cradle::microbit
