// From reset to run_firmware(), and from a fault back to reset.
//
// The program's stack lies at the bottom of RAM, so that running off it is a fault and can damage nothing. Handlers
// have a small stack of their own, and so can still note what happened.
#include "device-agent/boards/microbit/startup.h"

#include <algorithm>
#include <array>

#include "device-agent/boards/microbit/clock.h"
#include "device-agent/boards/microbit/peripherals.h"
#include "device-agent/boards/microbit/registers.h"
#include "device-agent/boards/microbit/uart.h"

// From microbit.ld.
extern "C" {
extern std::uint32_t stack_start[], stack_end[], handler_stack_end[];
extern std::uint32_t data_start[], data_end[], data_image[], bss_start[], bss_end[];
extern std::byte scheme_start[], scheme_end[];
extern const std::uint8_t firmware_end[], store_start[], store_end[];

[[noreturn]] void on_reset();
}

namespace cradle::microbit {
namespace {

constexpr std::uint32_t kUnusedStack = 0x5aa5'c33c;

// It lives through a reset, and after a power cut `check` shows that it did not.
struct CrashRecord {
  static constexpr std::uint32_t kKey = 0xc4a5'4ed0;

  std::uint32_t count;
  std::uint32_t check;
  std::uint32_t was_overflow;
};

[[gnu::section(".noinit")]] CrashRecord crash_record;

void set_crashes(std::uint32_t count, bool was_overflow) {
  crash_record = {count, count ^ CrashRecord::kKey, was_overflow};
}

std::uint32_t* program_stack_pointer() {
  std::uint32_t* pointer = nullptr;
  asm volatile("mrs %0, psp" : "=r"(pointer));
  return pointer;
}

[[noreturn]] void on_fault() {
  set_crashes(crash_record.count + 1, program_stack_pointer() <= stack_start);
  constexpr std::uint32_t kResetControl = 0xe000'ed0c;
  constexpr std::uint32_t kRequestReset = 0x05fa'0004;
  asm volatile("dsb" ::: "memory");
  for (;;) reg(kResetControl) = kRequestReset;
}

struct VectorTable {
  using Handler = void (*)();

  const void* first_stack = handler_stack_end;
  Handler reset = on_reset;
  std::array<Handler, 14> exceptions{};
  std::array<Handler, 10> interrupts{};  // No later one is ever enabled.
};

[[gnu::section(".vectors"), gnu::used]] constexpr VectorTable kVectors = [] {
  VectorTable table;
  table.exceptions.fill(on_fault);
  table.interrupts.fill(on_fault);
  table.interrupts[static_cast<std::size_t>(Interrupt::Uart0)] = on_uart_interrupt;
  table.interrupts[static_cast<std::size_t>(Interrupt::Timer0)] = on_clock_interrupt;
  table.interrupts[static_cast<std::size_t>(Interrupt::Timer1)] = on_matrix_interrupt;
  return table;
}();

std::uint64_t long_at(std::uint32_t address) { return reg(address) | std::uint64_t{reg(address + 4)} << 32; }

}  // namespace

std::span<std::byte> scheme_ram() { return {scheme_start, scheme_end}; }
link::ByteView store_flash() { return {store_start, store_end}; }

link::ByteView flash_behind_firmware() { return {firmware_end, store_end}; }

std::uint64_t board_id() {
  const std::uint64_t given = long_at(reinterpret_cast<std::uintptr_t>(store_start) - sizeof(std::uint64_t));
  return given != 0 && given != UINT64_MAX ? given : long_at(ficr::kDeviceId);
}

agent::StackUse stack_use() {
  const auto bytes_from = [](const std::uint32_t* word) { return static_cast<std::uint32_t>(stack_end - word) * 4; };
  const auto is_used = [](std::uint32_t word) { return word != kUnusedStack; };
  return {.size = bytes_from(stack_start), .peak = bytes_from(std::find_if(stack_start, stack_end, is_used))};
}

agent::Crashes crashes() {
  return {crash_record.count,
          crash_record.was_overflow != 0 ? "the firmware kept running out of stack" : "the processor kept faulting"};
}

void forget_crashes() { set_crashes(0, false); }

extern "C" void on_reset() {
  std::copy_n(data_image, data_end - data_start, data_start);
  std::fill(bss_start, bss_end, 0);
  std::fill(stack_start, stack_end, kUnusedStack);

  if (crash_record.check != (crash_record.count ^ CrashRecord::kKey)) forget_crashes();
  // A Cortex-M0 that cannot even save its registers for the fault handler locks up, and the chip resets it.
  if ((reg(power::kResetReason) & power::kResetByLockup) != 0) set_crashes(crash_record.count + 1, true);
  reg(power::kResetReason) = power::kResetByLockup;

  constexpr std::uint32_t kUseProgramStack = 2;
  asm volatile("msr psp, %0\n msr control, %1\n isb\n bx %2" ::"r"(stack_end), "r"(kUseProgramStack), "r"(run_firmware)
               : "memory");
  __builtin_unreachable();
}

}  // namespace cradle::microbit
