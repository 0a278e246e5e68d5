// The build's tool that makes Cortex-M0 firmware smaller. It turns the functions that seldom run into a byte code of
// about three fifths their size, which runs in place from flash, and adds an interpreter made to measure.
//
//   cradle-condenser INPUT.s INPUT.rtl NATIVES.txt OUTPUT.s
//
// The inputs are what GCC writes for a whole program under -Os -dp -fdump-rtl-final. If a function is beyond it,
// it says why and leaves that one native. docs/condensed-code.md has the whole picture.
#include <fstream>
#include <iostream>

#include "host/condenser/blocks.h"
#include "host/condenser/homes.h"
#include "host/condenser/lifter.h"
#include "host/condenser/natives.h"
#include "host/condenser/nesting.h"
#include "host/condenser/program.h"

namespace cradle::condenser {
namespace {

std::ifstream open(const char* path) {
  std::ifstream file(path);
  if (!file) throw std::runtime_error(std::string("cannot read ") + path);
  return file;
}

Procedure translate(const Function& function, const Facts& facts) {
  Procedure procedure = lift(function, facts);
  nest(procedure);
  assign_homes(procedure);
  order_blocks(procedure);
  return procedure;
}

void condense(std::ifstream assembly, std::ifstream dump, std::ifstream list, std::ostream& output) {
  const Listing listing = read_listing(assembly);
  const std::map<std::string, Facts> facts = read_facts(dump);
  const std::set<std::string> natives = find_natives(listing, list);

  Procedures procedures;
  for (const Function& function : listing.functions) {
    if (!facts.contains(function.name)) throw std::runtime_error("the dump lacks " + function.name);
    if (natives.contains(function.name) || facts.at(function.name).touches_hardware) continue;
    try {
      procedures[function.name] = translate(function, facts.at(function.name));
    } catch (const Unsupported& reason) {
      std::cout << function.name << " stays native: " << reason.what() << '\n';
    }
  }
  write_program(listing, procedures, output);
}

}  // namespace
}  // namespace cradle::condenser

int main(int argc, char** argv) try {
  namespace condenser = cradle::condenser;
  if (argc != 5) throw std::runtime_error("usage: cradle-condenser INPUT.s INPUT.rtl NATIVES.txt OUTPUT.s");
  std::ofstream output(argv[4]);
  condenser::condense(condenser::open(argv[1]), condenser::open(argv[2]), condenser::open(argv[3]), output);
  if (!output.flush()) throw std::runtime_error(std::string("cannot write ") + argv[4]);
  return 0;
} catch (const std::exception& error) {
  std::cerr << "cradle-condenser: " << error.what() << "\n";
  return 1;
}
