// The firmware of a micro:bit: the drivers, and the agent on top of them.
#include <array>
#include <new>

#include "device-agent/agent.h"
#include "device-agent/boards/microbit/chip_flash.h"
#include "device-agent/boards/microbit/clock.h"
#include "device-agent/boards/microbit/peripherals.h"
#include "device-agent/boards/microbit/startup.h"
#include "device-agent/boards/microbit/uart.h"
#include "device-agent/boards/microbit/wiring.h"

namespace cradle::microbit {
namespace {

constexpr std::uint32_t kSlice = 1000;
// What lies below the first level of a form, and what the deepest level may call.
constexpr std::uint32_t kStackBesideCompiler = 2016;

class Firmware final : private agent::Port {
 public:
  [[gnu::noinline]] void step() { agent_.step(); }

 private:
  vm::Microseconds now() override { return clock_.now(); }
  vm::Hardware* hardware() override { return &peripherals_; }
  agent::Crashes crashes() override { return microbit::crashes(); }
  void forget_crashes() override { microbit::forget_crashes(); }
  agent::StackUse stack_use() override { return microbit::stack_use(); }

  Clock clock_;
  Uart uart_{clock_};
  ChipFlash flash_{store_flash()};
  Peripherals peripherals_;
  const agent::Board board_{.id = board_id(),
                            .name = kWiring.name,
                            .ram = scheme_ram(),
                            .toolkit = vm::small_toolkit(),
                            .flash = flash_,
                            .line = uart_,
                            .wear = kWiring.wear,
                            .compiler_stack_bytes = microbit::stack_use().size - kStackBesideCompiler,
                            .slice = kSlice};
  agent::Agent agent_{board_, *this};
};

// Not on the stack, so that the linker accounts for it; and never destroyed.
alignas(Firmware) std::array<std::byte, sizeof(Firmware)> storage;

}  // namespace

void run_firmware() {
  Firmware* firmware = new (unknown_to_compiler(storage.data())) Firmware;
  for (;;) firmware->step();
}

}  // namespace cradle::microbit
