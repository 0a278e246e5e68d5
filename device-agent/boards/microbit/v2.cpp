// The micro:bit v2: an nRF52833.
#include <algorithm>

#include "device-agent/boards/microbit/wiring.h"

namespace cradle::microbit {
namespace {

constexpr Gpio kPort1 = 32;
constexpr std::array<Gpio, 5> kRows{21, 22, 15, 24, 19};
constexpr std::array<Gpio, 5> kColumns{28, 11, 31, kPort1 + 5, 30};

constexpr std::array<Wiring::Led, vm::kLedCount> kGrid = [] {
  std::array<Wiring::Led, vm::kLedCount> grid{};
  for (std::uint32_t led = 0; led < grid.size(); ++led) {
    grid[led] = {static_cast<std::uint8_t>(led / vm::kLedSide), static_cast<std::uint8_t>(led % vm::kLedSide)};
  }
  return grid;
}();

namespace saadc {
constexpr std::uint32_t kStart = 0x4000'7000;
constexpr std::uint32_t kSample = 0x4000'7004;
constexpr std::uint32_t kStop = 0x4000'7008;
constexpr std::uint32_t kStarted = 0x4000'7100;
constexpr std::uint32_t kEnded = 0x4000'7104;
constexpr std::uint32_t kStopped = 0x4000'7114;
constexpr std::uint32_t kEnable = 0x4000'7500;
constexpr std::uint32_t kInput = 0x4000'7510;  // 0 is none, and n + 1 is input n.
constexpr std::uint32_t kConfig = 0x4000'7518;
constexpr std::uint32_t kResolution = 0x4000'75f0;
constexpr std::uint32_t kResultAddress = 0x4000'762c;
constexpr std::uint32_t kResultCount = 0x4000'7630;

// A quarter of the input against a quarter of the supply, sampled for 10 microseconds.
constexpr std::uint32_t kAgainstSupply = 2U << 8 | 1U << 12 | 2U << 16;
constexpr std::uint32_t kTenBits = 1;
}  // namespace saadc

}  // namespace

// Pads 8 and 9 are left out: they are the NFC antenna's unless the chip is set up otherwise.
constexpr Wiring kWiring{
    .name = "microbit-v2",
    .wear = {.per_kib = 125'000, .burst_kib = 256},  // 256 KiB that bear 10,000 erases then last ten years.
    .uart_tx = 6,
    .uart_rx = kPort1 + 8,
    .buttons = {14, 23},
    .pins = {2,  3,  4,  kNotFree, kNotFree, 14,         kNotFree, kNotFree, kNotFree, kNotFree,  kNotFree,
             23, 12, 17, 1,        13,       kPort1 + 2, kNotFree, kNotFree, 26,       kPort1 + 0},
    .rows = kRows,
    .columns = kColumns,
    .leds = kGrid,
};

std::optional<std::uint32_t> convert(Gpio line) {
  if (line < 2 || line > 5) return std::nullopt;  // These are the inputs 0 to 3.
  volatile std::int16_t sample = 0;
  reg(saadc::kResolution) = saadc::kTenBits;
  reg(saadc::kConfig) = saadc::kAgainstSupply;
  reg(saadc::kInput) = line - 1U;
  reg(saadc::kResultAddress) = reinterpret_cast<std::uintptr_t>(&sample);
  reg(saadc::kResultCount) = 1;
  reg(saadc::kEnable) = 1;
  const auto run = [](std::uint32_t task, std::uint32_t event) {
    reg(task) = 1;
    return await(event);
  };
  const bool has_sample = run(saadc::kStart, saadc::kStarted) && run(saadc::kSample, saadc::kEnded);
  run(saadc::kStop, saadc::kStopped);
  reg(saadc::kEnable) = 0;
  reg(saadc::kInput) = 0;
  if (!has_sample) return std::nullopt;
  return std::max<std::int32_t>(sample, 0);  // Noise can take a reading of ground below zero.
}

}  // namespace cradle::microbit
