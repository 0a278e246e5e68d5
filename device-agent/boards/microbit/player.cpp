// The firmware of a minimal app: it runs the image that lies right behind it, from the start at each power-on. There is
// no agent and no store. What the program prints goes to the serial line as plain text.
#include <algorithm>
#include <array>
#include <new>

#include "device-agent/boards/microbit/clock.h"
#include "device-agent/boards/microbit/peripherals.h"
#include "device-agent/boards/microbit/startup.h"
#include "device-agent/boards/microbit/uart.h"
#include "proto/link/checkpoint.h"
#include "vm/image/arena.h"
#include "vm/machine.h"

namespace cradle::microbit {
namespace {

constexpr std::uint32_t kPlayerSlice = 10'000;
constexpr vm::Microseconds kLongestNap = 1'000'000;
constexpr std::uint32_t kCross = 0b10001'01010'00100'01010'10001;

class Player final : private vm::Host {
 public:
  [[noreturn]] void play() {
    if (!open().ok()) {
      finished(vm::EvaluationId::None, {vm::Ending::Failed});
      for (;;) nap(kLongestNap);
    }
    for (;;) {
      if (machine_.run(kPlayerSlice) == vm::State::Running) continue;
      const std::optional<vm::Microseconds> wake = machine_.wake_time();
      nap(wake ? *wake - now() : kLongestNap);
    }
  }

 private:
  // The packager has verified the image, and put erased words behind it, at which reading stops.
  vm::Status open() {
    const link::ByteView flash = flash_behind_firmware();
    link::StoredPieces image(flash, {.end = link::size_of(flash)});
    vm::ImageLoader loader = machine_.loader();
    const vm::Status loaded = link::load_in_place(loader, image);
    return loaded.ok() ? machine_.open(loader, {.verify = false, .foreign_clock = true}) : loaded;
  }

  // A sleep is in whole milliseconds, so the last part of one is spent awake.
  void nap(vm::Microseconds time) {
    Clock::sleep(static_cast<std::uint32_t>(std::clamp<vm::Microseconds>(time, 0, kLongestNap)) / 1000,
                 [] { return false; });
    clock_.now();
  }

  void write(vm::EvaluationId /*evaluation*/, vm::Channel /*channel*/, std::string_view text) override {
    uart_.send(link::as_bytes(text));
  }

  void finished(vm::EvaluationId evaluation, vm::Outcome outcome) override {
    if (outcome.ending != vm::Ending::Failed) return;
    write(evaluation, vm::Channel::Error, "\n");
    peripherals_.show(kCross);
  }

  vm::Microseconds now() override { return clock_.now(); }
  vm::Hardware* hardware() override { return &peripherals_; }

  Clock clock_;
  Uart uart_{clock_};
  Peripherals peripherals_;
  vm::Arena arena_{scheme_ram()};
  vm::Machine machine_{arena_, *this, vm::small_toolkit(), vm::board_limits(scheme_ram().size())};
};

// Not on the stack, so that the linker accounts for it; and never destroyed.
alignas(Player) std::array<std::byte, sizeof(Player)> player_storage;

}  // namespace

void run_firmware() { (new (unknown_to_compiler(player_storage.data())) Player)->play(); }

}  // namespace cradle::microbit
