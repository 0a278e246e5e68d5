// A routine that ends in a call jumps to the callee instead. A jump reaches only 2 KiB, so it lies just before that.
#include "host/outliner/routines.h"

#include <algorithm>

#include "host/outliner/repeats.h"

namespace cradle::host {
namespace {

// It edits the registers that the exception has stacked, so that returning from it is the call.
constexpr const char* kHandler = R"(
  .section .text.on_short_call,"ax",%progbits
  .global on_short_call
  .thumb_func
on_short_call:
  mrs r0, psp
  ldr r1, [r0, #24]  @ The stacked PC, which is behind the SVC.
  adds r2, r1, #1
  str r2, [r0, #20]  @ The stacked LR.
  subs r1, #2
  ldrb r1, [r1]
  lsls r1, #2
  adr r2, .Lshort_calls
  ldr r1, [r2, r1]
  subs r1, #1
  str r1, [r0, #24]
  bx lr
  .align 2
.Lshort_calls:
)";

// For each callee, the routines that end in it. Those that end in none come under no name.
using Routines = std::map<std::string, std::vector<Line>>;

// Returns the name to call in place of the repeat.
std::string make_routine(const Listing& listing, const Repeat& repeat, std::size_t number, Routines& routines) {
  const Line* first = &listing.lines[repeat.starts[0]];
  std::string callee = first[repeat.length - 1].callee();
  if (repeat.length == 1) return callee;

  std::string name = "outlined_" + std::to_string(number);
  std::vector<Line> routine{{name + ':'}};
  routine.insert(routine.end(), first, first + repeat.length - (callee.empty() ? 0 : 1));
  routine.push_back(callee.empty() ? Line{"bx", "lr"} : Line{"b", callee});
  for (Line& line : routine) line.function = name;
  routines[callee].insert(routines[callee].begin(), routine.begin(), routine.end());
  return name;
}

}  // namespace

void outline(Listing& listing) {
  Routines routines;
  listing.rest += kHandler;
  for (std::size_t number = 0; const Repeat& repeat : choose_repeats(listing)) {
    const std::string name = make_routine(listing, repeat, number, routines);
    if (repeat.has_short_call) listing.rest += "  .word " + name + '\n';
    for (const std::size_t start : repeat.starts) {
      Line* first = &listing.lines[start];
      std::fill_n(first, repeat.length, Line{.function = first->function});
      first->mnemonic = repeat.has_short_call ? "svc" : "bl";
      first->operands = repeat.has_short_call ? std::to_string(number) : name;
    }
    ++number;
  }

  std::vector<Line> lines = routines[""];
  for (const Line& line : listing.lines) {
    if (line.starts_function()) std::ranges::copy(routines[line.function], std::back_inserter(lines));
    if (!line.mnemonic.empty()) lines.push_back(line);
  }
  listing.lines = std::move(lines);
}

}  // namespace cradle::host
