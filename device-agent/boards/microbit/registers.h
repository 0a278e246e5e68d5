// The registers that this port uses. The nRF51822 and the nRF52833 agree on all of them; where the two differ, see
// v1.cpp and v2.cpp.
#pragma once

#include <cstdint>

namespace cradle::microbit {

inline volatile std::uint32_t& reg(std::uint32_t address) {
  return *reinterpret_cast<volatile std::uint32_t*>(address);
}

// Waits for an event register, but not for ever: an emulator lacks some of the peripherals. Then clears it.
inline bool await(std::uint32_t event) {
  constexpr std::uint32_t kMostLooks = 50'000;  // Some tens of milliseconds.
  std::uint32_t looks = 0;
  while (reg(event) == 0 && looks < kMostLooks) ++looks;
  reg(event) = 0;
  return looks < kMostLooks;
}

enum class Interrupt : std::uint8_t { Uart0 = 2, Timer0 = 8, Timer1 = 9 };

inline void enable(Interrupt interrupt) { reg(0xe000'e100) = 1U << static_cast<std::uint32_t>(interrupt); }

namespace ficr {
inline constexpr std::uint32_t kPageBytes = 0x1000'0010;
inline constexpr std::uint32_t kDeviceId = 0x1000'0060;  // Two words.
}  // namespace ficr

namespace power {
inline constexpr std::uint32_t kStartCrystal = 0x4000'0000;
inline constexpr std::uint32_t kCrystalStarted = 0x4000'0100;
inline constexpr std::uint32_t kResetReason = 0x4000'0400;
inline constexpr std::uint32_t kResetByLockup = 1U << 3;
}  // namespace power

namespace uart {
inline constexpr std::uint32_t kBase = 0x4000'2000;
inline constexpr std::uint32_t kStartRx = kBase + 0x000;
inline constexpr std::uint32_t kStartTx = kBase + 0x008;
inline constexpr std::uint32_t kRxReady = kBase + 0x108;
inline constexpr std::uint32_t kTxReady = kBase + 0x11c;
inline constexpr std::uint32_t kInterruptSet = kBase + 0x304;
inline constexpr std::uint32_t kEnable = kBase + 0x500;
inline constexpr std::uint32_t kTxPin = kBase + 0x50c;
inline constexpr std::uint32_t kRxPin = kBase + 0x514;
inline constexpr std::uint32_t kRxData = kBase + 0x518;
inline constexpr std::uint32_t kTxData = kBase + 0x51c;
inline constexpr std::uint32_t kBaudRate = kBase + 0x524;

inline constexpr std::uint32_t kEnabled = 4;
inline constexpr std::uint32_t kOnRxReady = 1U << 2;
inline constexpr std::uint32_t kBaud115200 = 0x01d7'e000;
}  // namespace uart

// Offsets from either base.
namespace timer {
inline constexpr std::uint32_t kTimer0 = 0x4000'8000;
inline constexpr std::uint32_t kTimer1 = 0x4000'9000;
inline constexpr std::uint32_t kStart = 0x000;
inline constexpr std::uint32_t kStop = 0x004;
inline constexpr std::uint32_t kCapture1 = 0x044;
inline constexpr std::uint32_t kCompared0 = 0x140;
inline constexpr std::uint32_t kShortcuts = 0x200;
inline constexpr std::uint32_t kInterruptSet = 0x304;
inline constexpr std::uint32_t kWidth = 0x508;
inline constexpr std::uint32_t kPrescaler = 0x510;
inline constexpr std::uint32_t kValue0 = 0x540;
inline constexpr std::uint32_t kValue1 = 0x544;

inline constexpr std::uint32_t kClearOnCompare0 = 1;
inline constexpr std::uint32_t kOnCompare0 = 1U << 16;
inline constexpr std::uint32_t kWidth32 = 3;
inline constexpr std::uint32_t kOneMegahertz = 4;
}  // namespace timer

namespace nvmc {
inline constexpr std::uint32_t kReady = 0x4001'e400;
inline constexpr std::uint32_t kMode = 0x4001'e504;
inline constexpr std::uint32_t kErasePage = 0x4001'e508;

inline constexpr std::uint32_t kReadOnly = 0;
inline constexpr std::uint32_t kWriting = 1;
inline constexpr std::uint32_t kErasing = 2;
}  // namespace nvmc

// A line of the chip, as 32 times its port plus its pin.
using Gpio = std::uint8_t;

namespace gpio {
inline constexpr std::uint32_t kInput = 0;
inline constexpr std::uint32_t kDisconnected = 2;
inline constexpr std::uint32_t kOutput = 1;  // It can still be read.
inline constexpr std::uint32_t kPullDown = 1U << 2;
inline constexpr std::uint32_t kPullUp = 3U << 2;

constexpr std::uint32_t port_of(Gpio line) { return 0x5000'0000 + line / 32U * 0x300; }
inline void configure(Gpio line, std::uint32_t mode) { reg(port_of(line) + 0x700 + line % 32U * 4) = mode; }
inline void write(Gpio line, bool level) { reg(port_of(line) + (level ? 0x508 : 0x50c)) = 1U << line % 32U; }
inline bool read(Gpio line) { return (reg(port_of(line) + 0x510) >> line % 32U & 1) != 0; }
}  // namespace gpio

}  // namespace cradle::microbit
