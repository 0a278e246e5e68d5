// The interrupt alone moves the ring's end, and receive() alone its start.
#include "device-agent/boards/microbit/uart.h"

#include <array>

#include "device-agent/boards/microbit/registers.h"
#include "device-agent/boards/microbit/wiring.h"

namespace cradle::microbit {
namespace {

std::array<volatile std::uint8_t, 256> ring;  // So its positions wrap by themselves.
volatile std::uint8_t ring_start = 0;
volatile std::uint8_t ring_end = 0;

bool has_arrived() { return ring_start != ring_end; }

}  // namespace

Uart::Uart(Clock& clock) : clock_(clock) {
  gpio::write(kWiring.uart_tx, true);
  gpio::configure(kWiring.uart_tx, gpio::kOutput);
  gpio::configure(kWiring.uart_rx, gpio::kPullUp);
  reg(uart::kTxPin) = kWiring.uart_tx;
  reg(uart::kRxPin) = kWiring.uart_rx;
  reg(uart::kBaudRate) = uart::kBaud115200;
  reg(uart::kEnable) = uart::kEnabled;
  reg(uart::kInterruptSet) = uart::kOnRxReady;
  reg(uart::kStartRx) = 1;
  reg(uart::kStartTx) = 1;
  enable(Interrupt::Uart0);
}

void on_uart_interrupt() {
  while (reg(uart::kRxReady) != 0) {
    reg(uart::kRxReady) = 0;  // First, because reading the byte raises it again if another waits.
    ring[ring_end] = static_cast<std::uint8_t>(reg(uart::kRxData));
    const auto next = static_cast<std::uint8_t>(ring_end + 1);
    if (next != ring_start) ring_end = next;
  }
}

std::size_t Uart::receive(std::span<std::uint8_t> bytes, link::Milliseconds wait) {
  if (wait > 0) Clock::sleep(wait, [] { return has_arrived(); });
  std::size_t count = 0;
  while (count < bytes.size() && has_arrived()) {
    bytes[count++] = ring[ring_start];
    ring_start = static_cast<std::uint8_t>(ring_start + 1);
  }
  return count;
}

void Uart::send(link::ByteView bytes) {
  for (const std::uint8_t byte : bytes) {
    reg(uart::kTxData) = byte;
    if (!await(uart::kTxReady)) return;
  }
}

}  // namespace cradle::microbit
