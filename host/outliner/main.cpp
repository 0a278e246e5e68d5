// The build's tool that makes Cortex-M0 firmware smaller, by moving each run of instructions that is often repeated
// into a routine. Neither GCC nor Clang does that for this processor.
//
//   cradle-outliner INPUT.s OUTPUT.s HOT-NAME... --privileged NAME...
//
// A call of a routine changes no register but LR, and no flag. The commonest are called by SVC, which takes some 50
// cycles, and is a fault in a handler or while interrupts are off. So the functions whose mangled names contain a
// HOT-NAME are left alone, and those with a privileged NAME are too, with all that they call. The firmware makes
// on_short_call its handler of SVC, and runs on the process stack.
#include <algorithm>
#include <fstream>
#include <iostream>
#include <stdexcept>

#include "host/outliner/listing.h"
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

// Moves the repeat into a routine, and returns the name of that.
std::string make_routine(Listing& listing, const Repeat& repeat, std::size_t number, std::string& loose_routines) {
  const Line* first = &listing.lines[repeat.starts[0]];
  const std::string callee = first[repeat.length - 1].callee;
  if (repeat.length == 1) return callee;

  std::string name = "outlined_" + std::to_string(number);
  std::string text = "\t.thumb_func\n" + name + ":\n";
  for (const Line* line = first; line != first + repeat.length && line->callee.empty(); ++line)
    text += line->text + "\n";
  if (callee.empty()) {
    loose_routines += text + "\tbx lr\n";
    return name;
  }
  // A jump reaches only 2 KiB, so the routine goes just before its callee. The first to go there needs no jump.
  std::string& head = listing.lines[listing.heads.at(callee)].text;
  head = text + (head.starts_with(callee) ? "\t.thumb_func\n" : "\tb " + callee + "\n") + head;
  return name;
}

void outline(Listing& listing, std::ostream& out) {
  std::string loose_routines;
  std::string table;
  for (std::size_t number = 0; const Repeat& repeat : choose_repeats(listing)) {
    const std::string name = make_routine(listing, repeat, number, loose_routines);
    if (repeat.has_short_call) table += "\t.word " + name + "\n";
    for (const std::size_t start : repeat.starts) {
      for (std::size_t line = start; line < start + repeat.length; ++line) listing.lines[line].text.clear();
      listing.lines[start].text = repeat.has_short_call ? "\tsvc " + std::to_string(number) : "\tbl " + name;
    }
    ++number;
  }
  for (const Line& line : listing.lines) out << line.text << "\n";
  out << kHandler << table << loose_routines;
}

}  // namespace
}  // namespace cradle::host

int main(int argc, char** argv) try {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const auto divide = std::ranges::find(arguments, "--privileged");
  if (divide == arguments.end() || divide - arguments.begin() < 2)
    throw std::runtime_error("usage: cradle-outliner INPUT.s OUTPUT.s HOT-NAME... --privileged NAME...");
  std::ifstream input(arguments[0]);
  if (!input) throw std::runtime_error("cannot read " + arguments[0]);

  cradle::host::Listing listing = cradle::host::read_listing(input);
  pin(listing, {arguments.begin() + 2, divide}, /*and_callees=*/false);
  pin(listing, {divide + 1, arguments.end()}, /*and_callees=*/true);
  std::ofstream output(arguments[1]);
  cradle::host::outline(listing, output);
  if (!output.flush()) throw std::runtime_error("cannot write " + arguments[1]);
  return 0;
} catch (const std::exception& error) {
  std::cerr << "cradle-outliner: " << error.what() << "\n";
  return 1;
}
