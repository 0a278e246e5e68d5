// The build's tool that makes Cortex-M0 firmware smaller. It turns the functions that seldom run into a byte code of
// about three fifths their size, which runs in place from flash, and adds an interpreter made to measure.
//
//   cradle-condenser INPUT.s INPUT.rtl NATIVES.txt OUTPUT.s
//
// The first two are what GCC writes for a whole program under -Os -dp -fdump-rtl-final. See docs/condensed-code.md.
#include <fstream>
#include <iostream>

#include "host/condenser/program.h"
#include "host/condenser/prose.h"
#include "host/condenser/translate.h"

namespace {

std::ifstream open(const char* path) {
  std::ifstream file(path);
  if (!file) throw std::runtime_error(std::string("cannot read ") + path);
  return file;
}

}  // namespace

int main(int argc, char** argv) try {
  namespace condenser = cradle::condenser;
  if (argc != 5) throw std::runtime_error("usage: cradle-condenser INPUT.s INPUT.rtl NATIVES.txt OUTPUT.s");
  std::ifstream assembly = open(argv[1]);
  std::ifstream dump = open(argv[2]);
  std::ifstream natives = open(argv[3]);
  const condenser::Listing listing = condenser::read_and_pack_prose(assembly);
  const condenser::Procedures procedures = translate(listing, condenser::read_facts(dump), natives, std::cout);

  std::ofstream output(argv[4]);
  write_program(listing, procedures, output);
  if (!output.flush()) throw std::runtime_error(std::string("cannot write ") + argv[4]);
  return 0;
} catch (const std::exception& error) {
  std::cerr << "cradle-condenser: " << error.what() << "\n";
  return 1;
}
