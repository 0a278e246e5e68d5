// Writes to an output port of any sort. It gathers small pieces, and hands on the last of them when it ends, which may
// allocate. After a fault it writes nothing more.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "vm/text/ports.h"
#include "vm/text/sink.h"

namespace cradle::vm {

class Output final : public Sink {
 public:
  // Fails unless the port is open, for output and of that sort. The caller keeps the port alive.
  Output(Vm& vm, Value port, PortFlag sort) : vm_(vm), port_(port) { check_port(vm, port, kOutputPort | sort); }
  ~Output() { drain(); }
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;

  using Sink::put;
  void put(std::string_view text) override;

 private:
  void drain();
  void deliver(std::string_view text);

  Vm& vm_;
  Value port_;
  std::size_t size_ = 0;
  std::array<char, 32 * sizeof(void*)> pending_;  // Smaller where stacks are.
};

// What a port in memory has collected: the first `size` bytes of `buffer`.
struct Collected {
  Value buffer;
  std::uint32_t size;
};
Collected collected_output(const Heap& heap, Value port);

// Hands on what the host has buffered.
void flush_port(Vm& vm, Value port);

}  // namespace cradle::vm
