// A machine for tests, in the tester's own process, with a clock that jumps ahead to wake a sleeper.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "vm/image/arena.h"
#include "vm/machine.h"

namespace cradle::tests {

using Pieces = std::map<vm::PieceId, std::vector<std::uint8_t>>;

Pieces pieces_of(const vm::ImageView& image);

// Gives each region a block of exactly its size, so that AddressSanitizer sees any step outside one.
class ExactMemory final : public vm::Memory {
 public:
  ExactMemory() = default;
  ~ExactMemory();
  ExactMemory(const ExactMemory&) = delete;
  ExactMemory& operator=(const ExactMemory&) = delete;

  bool resize(vm::Region region, std::size_t bytes) override;
  std::byte* base(vm::Region region) override { return blocks_[static_cast<std::size_t>(region)]; }

 private:
  std::array<std::byte*, vm::kRegionCount> blocks_{};
};

struct Transcript {
  std::string output;  // Both of the console's ports.
  std::string value;
  std::string error;
  std::optional<vm::Outcome> outcome;

  // The value, or else the first line of the error without its place.
  std::string answer() const;
};

struct TestOptions {
  vm::Dialect dialect = vm::Dialect::R7rs;
  vm::Limits limits = {};
  std::size_t arena_bytes = 0;  // If it is not 0, the machine lives in an arena of that size.
  bool in_place = false;        // Whether a loaded image's records stay outside the machine's memory.
  vm::Files* files = nullptr;
  const vm::Toolkit* toolkit = &vm::standard_toolkit();
};

// As a micro:bit v1 has its machine.
inline TestOptions microbit() {
  constexpr std::size_t kRam = 8192;
  return {.limits = vm::board_limits(kRam), .arena_bytes = kRam, .in_place = true, .toolkit = &vm::small_toolkit()};
}

class TestMachine final : public vm::Host {
 public:
  explicit TestMachine(const TestOptions& options = {});

  vm::Machine& operator*() { return instance_->machine; }
  vm::Machine* operator->() { return &instance_->machine; }

  // Throws if it is refused.
  vm::EvaluationId start(std::string_view text, vm::Purpose purpose = vm::Purpose::Evaluate,
                         std::string_view name = "test");
  // Runs for a budget, or lets time pass if all processes sleep. False if none can go on.
  bool advance(std::uint32_t budget);
  void run_until_quiet();     // Until none can.
  void run_until_it_waits();  // With no time passing.
  Transcript finish(vm::EvaluationId evaluation);
  Transcript evaluate(std::string_view text, vm::Purpose purpose = vm::Purpose::Evaluate,
                      std::string_view name = "test") {
    return finish(start(text, purpose, name));
  }
  std::string answer(std::string_view text) { return evaluate(text).answer(); }
  const Transcript& transcript(vm::EvaluationId evaluation) { return transcripts_[evaluation]; }
  std::string replay(vm::EvaluationId evaluation);  // What the image keeps of that, on all channels.

  // Both need a name that the session has defined.
  vm::Value global(std::string_view name);
  void set_global(std::string_view name, vm::Value value);

  // Brings the saved image up to date from the changes that the machine reports, as a store would, and returns it.
  const Pieces& save();
  const Pieces& saved() const { return saved_; }
  // Replaces the machine by a new one, through the verifier. After a failure it has none that works.
  vm::Status load(Pieces pieces, vm::OpenOptions open_options = {});
  void save_and_load();  // Throws if that fails.
  // The same by way of a machine that numbers every object anew.
  void renumber(const TestOptions& between = {});
  void clear();  // Replaces the machine by one with no image.

  void write(vm::EvaluationId evaluation, vm::Channel channel, std::string_view text) override;
  void finished(vm::EvaluationId evaluation, vm::Outcome outcome) override {
    transcripts_[evaluation].outcome = outcome;
  }
  vm::Microseconds now() override { return clock; }
  bool should_stop(vm::EvaluationId /*evaluation*/) override {
    return polls_before_stop >= 0 && polls_before_stop-- == 0;
  }
  void attend() override { ++waited_steps; }
  bool is_linked(std::string_view node) override { return node != unlinked_node; }
  vm::Files* files() override { return options.files; }

  TestOptions options;
  vm::Microseconds clock = 1'700'000'000'000'000;
  int polls_before_stop = -1;
  int waited_steps = 0;
  std::string unlinked_node = "unlinked";

 private:
  struct Instance {
    explicit Instance(TestMachine& owner);

    Pieces flash;
    std::vector<std::uint64_t> block;
    vm::Arena arena;
    ExactMemory exact;
    vm::Machine machine;
  };

  std::map<vm::EvaluationId, Transcript> transcripts_;
  Pieces saved_;
  std::unique_ptr<Instance> instance_;
};

}  // namespace cradle::tests
