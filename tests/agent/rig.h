// The real agent and machine on simulated flash, with the host's end of the link beside them. Time is the line's.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "device-agent/agent.h"
#include "proto/link/link.h"
#include "tests/agent/images.h"
#include "tests/support/noisy_line.h"
#include "tests/support/nor_flash.h"

namespace cradle::tests {

class Rig final : private agent::Port {
 public:
  struct Reply {
    link::MessageType type{};
    Bytes body;

    bool is_done() const { return type == link::MessageType::Done; }
    std::string refusal() const;
  };

  explicit Rig(NorFlash first_flash = {64, 1024}, Faults faults = {});

  // Makes a new agent, and greets it. These three are read then.
  void power_on();
  const vm::Toolkit* toolkit = &vm::standard_toolkit();
  std::size_t ram_bytes = std::size_t{16} * 1024;
  agent::WearBudget wear{.per_kib = 1, .burst_kib = 1000};

  // These throw if the board does not answer. They stop early, giving nothing of use, if the flash loses its power.
  Reply request(
      link::MessageType type, link::Body body = [](link::Writer&) {});
  // Gives all that it wrote, on any channel.
  std::string eval(std::string_view text, std::uint32_t flags = 0);
  link::BoardStatus status();
  PieceMap pull();  // And freezes the board.
  Reply push(const PieceMap& image);
  void run_for(link::Milliseconds time);

  NorFlash flash;
  NoisyLine line;
  agent::Crashes crash_record;

 private:
  vm::Microseconds now() override { return vm::Microseconds{line.now - powered_at_} * 1000; }
  agent::Crashes crashes() override { return crash_record; }
  void forget_crashes() override { crash_record = {}; }

  void serve_host();
  void run_until(vm::FunctionRef<bool()> is_done);
  Reply next_message();

  link::Link host_{line.host, link::Link::Role::Host};
  link::Position nonce_ = 0;
  link::Milliseconds powered_at_ = 0;
  Bytes outgoing_;
  Bytes incoming_;
  Bytes status_;
  std::vector<std::byte> ram_;
  std::optional<agent::Board> board_;
  std::optional<agent::Agent> agent_;
};

}  // namespace cradle::tests
