// A serial line in memory, with a clock of its own and the faults of a real one. It is seeded, so a failure repeats.
#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <functional>
#include <random>

#include "proto/link/line.h"

namespace cradle::tests {

struct Faults {
  std::uint32_t one_byte_in = 0;  // Is dropped, repeated, damaged or followed by noise; 0 is none.
  std::size_t buffer = SIZE_MAX;  // Bytes that an end holds before it loses the rest.
  std::uint32_t seed = 1;
};

class NoisyLine {
 public:
  class End final : public link::Line {
   public:
    End(NoisyLine& line, End& other) : line_(line), other_(other) {}

    std::size_t receive(std::span<std::uint8_t> bytes, link::Milliseconds wait) override {
      if (arrived_.empty() && while_waiting) while_waiting();
      if (arrived_.empty()) line_.now += std::min<link::Milliseconds>(wait, 10);
      const std::size_t count = std::min(bytes.size(), arrived_.size());
      std::copy_n(arrived_.begin(), count, bytes.begin());
      arrived_.erase(arrived_.begin(), arrived_.begin() + static_cast<std::ptrdiff_t>(count));
      return count;
    }

    void send(link::ByteView bytes) override {
      line_.bytes_sent += bytes.size();
      if (!line_.is_plugged_in) return;
      for (const std::uint8_t byte : bytes) line_.carry(byte, other_);
    }

    link::Milliseconds ticks() override { return line_.now; }

    // Lets the other end run, for an end whose user blocks.
    std::function<void()> while_waiting;

   private:
    friend NoisyLine;

    NoisyLine& line_;
    End& other_;
    std::deque<std::uint8_t> arrived_;
  };

  explicit NoisyLine(Faults faults = {}) : faults_(faults), random_(faults.seed) {}

  End host{*this, board};
  End board{*this, host};
  link::Milliseconds now = UINT32_MAX - 3000;  // So that every test sees the clock wrap.
  std::size_t bytes_sent = 0;
  bool is_plugged_in = true;

 private:
  void carry(std::uint8_t byte, End& to) {
    const auto arrive = [&](std::uint_fast32_t value) {
      if (to.arrived_.size() < faults_.buffer) to.arrived_.push_back(static_cast<std::uint8_t>(value));
    };
    if (faults_.one_byte_in == 0 || random_() % faults_.one_byte_in != 0) return arrive(byte);
    switch (random_() % 4) {
      case 0: break;
      case 1: arrive(byte), arrive(byte); break;
      case 2: arrive(byte ^ 1U << random_() % 8); break;
      default:
        arrive(byte);
        for (auto left = random_() % 20; left > 0; --left) arrive(random_());
    }
  }

  Faults faults_;
  std::mt19937 random_;
};

}  // namespace cradle::tests
