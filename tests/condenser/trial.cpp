// Both runs have their locals at one address. Their arguments on the stack lie apart, so the condensed run's addresses
// of those are shifted wherever they can be seen.
#include "tests/condenser/trial.h"

#include <algorithm>
#include <utility>

#include "tests/condenser/thumb.h"

namespace cradle::tests {
namespace {

constexpr std::uint32_t kLocals = 0x2000'1000;
constexpr std::uint32_t kBelowLocals = 64;
constexpr int kMostSteps = 1500;
constexpr int kMostStepsToInterpretOne = 100;

std::uint32_t scramble(std::uint64_t bits) {
  for (int round = 0; round < 2; ++round) bits = (bits ^ bits >> 29) * 0x9e37'79b9'7f4a'7c15;
  return static_cast<std::uint32_t>(bits >> 32);
}

class World final : public Bus {
 public:
  // The function finds its moved arguments, and above them the others, at `arguments`.
  World(const Twins& twins, const Subject& subject, std::uint32_t seed, std::uint32_t junk, std::uint32_t arguments)
      : cpu(twins.flash, *this), twins_(twins), subject_(subject), seed_(seed), junk_(junk), arguments_(arguments) {
    cpu.registers.fill(junk);
    for (unsigned each = 0; each < 4; ++each) cpu.registers[each] = made_up(Event::kReturn + each);
    cpu.registers[Thumb::kSp] = arguments + static_cast<std::uint32_t>(subject.lifted.moved_bytes);
    cpu.registers[Thumb::kLr] = Event::kReturn | 1;
  }

  // Any callee may change all that it can reach.
  void call(std::uint32_t target, const condenser::CallFacts& facts, std::array<std::uint32_t, 4> values) {
    std::ranges::transform(values, values.begin(), [this](std::uint32_t value) { return as_seen(value); });
    events.push_back({target & ~1U, facts, values, std::exchange(writes_, {})});
    for (unsigned each = 0; each < 4; ++each)
      cpu.registers[each] = static_cast<int>(each) < facts.results ? made_up(Event::kReturn + each) : junk_;
    cpu.registers[Thumb::kIp] = junk_;
    cpu.registers[Thumb::kPc] = cpu.registers[Thumb::kLr] & ~1U;
  }

  void finish() {
    call(Event::kReturn, {.arguments = (1U << subject_.results) - 1}, {cpu.registers[0], cpu.registers[1]});
    std::erase_if(events.back().writes, [](const auto& write) { return write.first - kLocals < 4096; });
  }

  std::uint32_t load(std::uint32_t address, unsigned bytes, Way way) override {
    if (is_private(address, bytes, way)) return private_words_.try_emplace(address, junk_).first->second;
    if (way == Way::Several) copied_from_ = address;
    address = as_seen(address);
    const std::uint32_t unwritten = made_up(address);
    std::uint32_t value = 0;
    for (std::uint32_t at = address + bytes; at-- != address;) {
      const auto written = writes_.find(at);
      const bool is_flash = at >= twins_.flash_start && at < twins_.flash.size();
      value = value << 8 | (is_flash                   ? static_cast<std::uint8_t>(twins_.flash[at])
                            : written != writes_.end() ? written->second
                                                       : unwritten >> 8 * (at - address) & UINT8_MAX);
    }
    return value - old_arguments() <= argument_bytes() ? value - old_arguments() + arguments_ : value;
  }

  void store(std::uint32_t address, unsigned bytes, std::uint32_t value, Way way) override {
    if (is_private(address, bytes, way)) {
      private_words_[address] = value;
      return;
    }
    if (way == Way::Push) return;  // That is how GCC makes room for a few locals.
    if (way == Way::Several && address - copied_from_ + 12 < 24) is_undefined = true;  // A copy onto itself.
    for (unsigned each = 0; each < bytes; ++each)
      writes_[as_seen(address) + each] = static_cast<std::uint8_t>(as_seen(value) >> 8 * each);
  }

  Thumb cpu;
  std::vector<Event> events;
  bool is_undefined = false;

 private:
  std::uint32_t made_up(std::uint32_t address) const {
    const std::uint32_t dice = scramble(std::uint64_t{scramble(seed_ + 4096 * events.size())} << 32 | address);
    const std::uint32_t rest = dice >> 8;
    switch (dice % 8) {
      case 0:
      case 1: return 0;
      case 2: return rest % 4;
      case 3:
      case 4: return subject_.numbers[rest % subject_.numbers.size()];
      case 5: return scramble(dice);
      default: return 0x3000'0000 + 64 * (rest % 16);  // Few, so that two pointers are often the same.
    }
  }

  std::uint32_t argument_bytes() const { return static_cast<std::uint32_t>(subject_.lifted.argument_bytes); }
  std::uint32_t old_arguments() const {
    return kLocals + static_cast<std::uint32_t>(subject_.lifted.old_frame_bytes - subject_.lifted.moved_bytes);
  }
  std::uint32_t as_seen(std::uint32_t value) const {
    return value - arguments_ <= argument_bytes() ? value - arguments_ + old_arguments() : value;
  }

  // Saved and spilled registers are the function's own affair. Only a wild index reaches them in another way.
  bool is_private(std::uint32_t address, unsigned bytes, Way way) {
    if (address - (kLocals - kBelowLocals) >= 4096) return false;
    const auto is_own = [this](std::uint32_t at) {
      const auto offset = static_cast<int>((at & ~3U) - kLocals);
      return at < arguments_ && (offset < 0 || offset >= subject_.lifted.local_bytes ||
                                 std::ranges::count(subject_.lifted.words, offset) != 0);
    };
    const bool is_wild = address + bytes > arguments_ + argument_bytes();
    if (is_wild || (way > Way::Push && (is_own(address) || is_own(address + bytes - 1)))) is_undefined = true;
    return is_own(address);
  }

  const Twins& twins_;
  const Subject& subject_;
  std::uint32_t seed_;
  std::uint32_t junk_;
  std::uint32_t arguments_;
  std::map<std::uint32_t, std::uint8_t> writes_;
  std::map<std::uint32_t, std::uint32_t> private_words_;
  std::uint32_t copied_from_ = 0;
};

}  // namespace

std::vector<Event> run_original(const Twins& twins, const Subject& subject, std::uint32_t seed, std::uint32_t junk,
                                std::set<std::uint32_t>& visited) {
  const auto frame_bytes = static_cast<std::uint32_t>(subject.lifted.old_frame_bytes - subject.lifted.moved_bytes);
  World world(twins, subject, seed, junk, kLocals + frame_bytes);
  auto& registers = world.cpu.registers;
  const std::uint32_t& pc = registers[Thumb::kPc] = subject.original;
  const auto is_inside = [&](std::uint32_t address) {
    return address >= subject.original && address < subject.original_end;
  };

  std::vector<std::uint32_t> path;
  for (int step = 0; step < kMostSteps; ++step) {
    const std::uint32_t from = pc;
    if (is_inside(from)) path.push_back(from);
    if (!world.cpu.step() || world.is_undefined) break;

    const auto call = twins.calls.find(registers[Thumb::kLr] & ~1U);
    const bool calls = call != twins.calls.end() && call->first - from <= 4 && call->first != from && pc != call->first;
    if (pc != Event::kReturn && !calls) {
      // Outside it there are only the helpers of a switch.
      if (pc >= subject.original_end || (!is_inside(pc) && !is_inside(registers[Thumb::kLr]))) break;
      continue;
    }
    visited.insert(path.begin(), path.end());
    path.clear();
    calls ? world.call(pc, call->second, {registers[0], registers[1], registers[2], registers[3]}) : world.finish();
    registers[Thumb::kLr] = 0;
    if (!calls || !call->second.returns) break;
  }
  return std::move(world.events);
}

std::vector<Event> run_condensed(const Twins& twins, const Subject& subject, std::uint32_t seed,
                                 const std::vector<Event>& expected) {
  constexpr std::uint32_t kJunk = 0xdead'beef;
  World world(twins, subject, seed, kJunk,
              kLocals + static_cast<std::uint32_t>(subject.local_bytes + condenser::kSavedBytes));
  auto& registers = world.cpu.registers;
  for (unsigned kept = 4; kept <= 8; ++kept) registers[kept] += kept;
  const auto at_start = registers;
  registers[9] = registers[2];
  registers[Thumb::kIp] = subject.body;
  const std::uint32_t& pc = registers[Thumb::kPc] = twins.enter;

  for (int step = 0; step < kMostSteps * kMostStepsToInterpretOne && world.events.size() < expected.size(); ++step) {
    const std::uint32_t from = pc;
    if (!world.cpu.step()) break;
    const condenser::CallFacts& facts = expected[world.events.size()].facts;
    const auto entry_of = [&](std::uint32_t place) {
      return twins.entries.contains(place) ? twins.entries.at(place) : place;
    };
    if (pc == Event::kReturn) {
      const bool has_kept =
          std::equal(&registers[4], &registers[9], &at_start[4]) && registers[Thumb::kSp] == at_start[Thumb::kSp];
      if (has_kept) world.finish();
      break;
    }
    if (pc == twins.call_ip || (pc == twins.next && from + 2 != pc)) {
      const std::uint32_t target = pc == twins.next ? registers[3] : registers[Thumb::kIp] & ~1U;
      const bool is_named = pc == twins.next || from + 2 == pc;
      world.call(is_named ? entry_of(target) : target, facts,
                 {registers[0], registers[1], registers[9], registers[10]});
      registers[9] = registers[10] = kJunk;
    } else if (pc >= twins.interpreter_end) {
      world.call(pc, facts, {registers[0], registers[1], registers[2], registers[3]});
    }
  }
  return std::move(world.events);
}

}  // namespace cradle::tests
