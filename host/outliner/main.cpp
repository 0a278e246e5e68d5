// The build's tool that makes Cortex-M0 firmware smaller, by saying once what its assembly repeats. Neither GCC nor
// Clang does that for this processor.
//
//   cradle-outliner INPUT.s OUTPUT.s HOT-NAME... --privileged NAME...
//
// It costs time, so the functions whose mangled names contain a HOT-NAME are left alone. Those with a privileged NAME
// are too, with all that they call, since they may run where routines.h says that a short call cannot.
#include <algorithm>
#include <fstream>
#include <iostream>
#include <stdexcept>

#include "host/outliner/arguments.h"
#include "host/outliner/layout.h"
#include "host/outliner/listing.h"
#include "host/outliner/registers.h"
#include "host/outliner/routines.h"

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
  order_arguments(listing);
  rename_registers(listing);
  order_arguments(listing);
  outline(listing);
  lay_pools(listing);
  share_endings(listing);
  shorten_jumps(listing);

  std::ofstream output(arguments[1]);
  write_listing(listing, output);
  if (!output.flush()) throw std::runtime_error("cannot write " + arguments[1]);
  return 0;
} catch (const std::exception& error) {
  std::cerr << "cradle-outliner: " << error.what() << "\n";
  return 1;
}
