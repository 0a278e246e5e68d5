// A null-modem cable between two real pseudo-terminals, which counts what it carries and can mistreat it.
#pragma once

#include <atomic>
#include <cstdint>
#include <string>
#include <thread>

#include "host/descriptor.h"
#include "tests/support/noisy_line.h"

namespace cradle::tests {

class Relay {
 public:
  explicit Relay(Faults faults = {});

  const std::string& host_port() const { return host_.path; }
  const std::string& board_port() const { return board_.path; }

  std::uint64_t carried() const { return carried_; }  // Both ways together.
  // It then carries nothing, until it is plugged in again.
  void unplug_after(std::uint64_t bytes) { unplug_at_ = carried_ + bytes; }
  bool is_unplugged() const { return carried_ >= unplug_at_; }
  void plug_in() { unplug_at_ = UINT64_MAX; }
  // As a boot loader or a modem manager would.
  void babble(std::string_view text) const;

 private:
  struct Terminal {
    Terminal();

    host::Descriptor master;
    host::Descriptor slave;  // Kept open, so that the master never hangs up.
    std::string path;
  };

  void carry(const Terminal& from, NoisyLine::End& in, NoisyLine::End& out, const Terminal& to);

  Terminal host_;
  Terminal board_;
  NoisyLine line_;
  std::atomic<std::uint64_t> carried_ = 0;
  std::atomic<std::uint64_t> unplug_at_ = UINT64_MAX;
  std::jthread thread_;
};

}  // namespace cradle::tests
