// The serial line that the board's USB interface passes on, at 115,200 baud. The UART holds only six bytes, so an
// interrupt moves them to a ring that has room for a whole frame.
#pragma once

#include "device-agent/boards/microbit/clock.h"
#include "proto/link/line.h"

namespace cradle::microbit {

class Uart final : public link::Line {
 public:
  explicit Uart(Clock& clock);

  std::size_t receive(std::span<std::uint8_t> bytes, link::Milliseconds wait) override;
  void send(link::ByteView bytes) override;
  link::Milliseconds ticks() override { return clock_.ticks(); }

 private:
  Clock& clock_;
};

void on_uart_interrupt();

}  // namespace cradle::microbit
