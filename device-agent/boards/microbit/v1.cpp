// The micro:bit v1: an nRF51822.
#include "device-agent/boards/microbit/wiring.h"

namespace cradle::microbit {
namespace {

constexpr std::array<Gpio, 3> kRows{13, 14, 15};
constexpr std::array<Gpio, 9> kColumns{4, 5, 6, 7, 8, 9, 10, 11, 12};

namespace adc {
constexpr std::uint32_t kStart = 0x4000'7000;
constexpr std::uint32_t kEnded = 0x4000'7100;
constexpr std::uint32_t kEnable = 0x4000'7500;
constexpr std::uint32_t kConfig = 0x4000'7504;
constexpr std::uint32_t kResult = 0x4000'7508;

// Ten bits, of a third of the input against a third of the supply.
constexpr std::uint32_t kTenBitsOfSupply = 2 | 2U << 2 | 3U << 5;
constexpr std::uint32_t kInputShift = 8;
}  // namespace adc

}  // namespace

constexpr Wiring kWiring{
    .name = "microbit",
    .wear = {.per_kib = 142'000, .burst_kib = 112},  // 112 KiB that bear 20,000 erases then last ten years.
    .uart_tx = 24,
    .uart_rx = 25,
    .buttons = {17, 26},
    .pins = {3,  2,  1,  kNotFree, kNotFree, 17, kNotFree, kNotFree, 18, kNotFree, kNotFree,
             26, 20, 23, 22,       21,       16, kNotFree, kNotFree, 0,  30},
    .rows = kRows,
    .columns = kColumns,
    .leds = {{{0, 0}, {1, 3}, {0, 1}, {1, 4}, {0, 2},  //
              {2, 3}, {2, 4}, {2, 5}, {2, 6}, {2, 7},  //
              {1, 1}, {0, 8}, {1, 2}, {2, 8}, {1, 0},  //
              {0, 7}, {0, 6}, {0, 5}, {0, 4}, {0, 3},  //
              {2, 2}, {1, 6}, {2, 0}, {1, 5}, {2, 1}}},
};

std::optional<std::uint32_t> convert(Gpio line) {
  if (line < 1 || line > 6) return std::nullopt;  // These are the inputs 2 to 7.
  reg(adc::kConfig) = adc::kTenBitsOfSupply | 1U << (adc::kInputShift + line + 1);
  reg(adc::kEnable) = 1;
  reg(adc::kStart) = 1;
  const std::optional<std::uint32_t> result = await(adc::kEnded) ? std::optional(reg(adc::kResult)) : std::nullopt;
  reg(adc::kEnable) = 0;
  reg(adc::kConfig) = adc::kTenBitsOfSupply;  // A line that stays selected cannot be used for anything else.
  return result;
}

}  // namespace cradle::microbit
