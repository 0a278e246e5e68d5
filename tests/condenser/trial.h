// One run of one function, alone, in a made-up world: its arguments, all that it reads and all that its callees return
// follow from a seed. What can be seen of it is its calls, its result, and what it has written before each.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <set>
#include <string_view>
#include <vector>

#include "host/condenser/facts.h"
#include "host/condenser/tree.h"

namespace cradle::tests {

// A call, or the return.
struct Event {
  static constexpr std::uint32_t kReturn = 0xffff'fff0;

  std::uint32_t target = 0;
  condenser::CallFacts facts;  // Of a return, its results count as arguments.
  std::array<std::uint32_t, 4> values{};
  std::map<std::uint32_t, std::uint8_t> writes;
};

// The firmware, and behind it each condensed function once more as GCC wrote it.
struct Twins {
  std::string_view flash;
  std::uint32_t flash_start = 0;  // Below it lies made-up memory, for small numbers that are used as addresses.
  std::uint32_t interpreter_end = 0, enter = 0, next = 0, call_ip = 0;
  std::map<std::uint32_t, std::uint32_t> entries;       // For the place that condensed code calls, the function.
  std::map<std::uint32_t, condenser::CallFacts> calls;  // Those of the originals, by their return addresses.
};

struct Subject {
  std::uint32_t original = 0, original_end = 0, body = 0;
  int results = 0;
  condenser::Procedure lifted;  // For the frame as GCC had it.
  int local_bytes = 0;          // Once it is condensed.
  std::vector<std::uint32_t>
      numbers;  // Those that it names. The world is full of them, so that its tests go both ways.
};

// `junk` fills whatever has no defined value. A run that does what C++ leaves undefined is cut off at its last call.
// Adds to `visited` the instructions that led to an event.
std::vector<Event> run_original(const Twins& twins, const Subject& subject, std::uint32_t seed, std::uint32_t junk,
                                std::set<std::uint32_t>& visited);

// Runs for as many events, and takes the facts of its calls from them. It has no return if it fails to restore a
// register.
std::vector<Event> run_condensed(const Twins& twins, const Subject& subject, std::uint32_t seed,
                                 const std::vector<Event>& expected);

}  // namespace cradle::tests
