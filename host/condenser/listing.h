// The assembly that GCC writes for a Cortex-M0 under -dp, as far as the condenser has to understand it.
#pragma once

#include <cstddef>
#include <istream>
#include <set>
#include <string>
#include <vector>

namespace cradle::condenser {

// An instruction, or a label. A jump of any reach is a "b", and a table of jumps is a "switch" with its labels.
struct Line {
  std::string mnemonic;               // "label" for a label, whose name is the operand.
  std::vector<std::string> operands;  // Without brackets. A constant from a pool is written as in "=527".
  int id = 0;                         // GCC's number for the instruction.
};

struct Function {
  std::string name;
  std::string text;  // As GCC wrote it, from its label on.
  std::vector<Line> lines;
  std::size_t bytes = 0;
  int argument_bytes = 0;  // Of its arguments that lie on the stack.
};

struct Listing {
  std::vector<Function> functions;
  std::string rest;                 // All else: data, and what is said about symbols.
  std::set<std::string> constants;  // The symbols of read-only data, less the large ones, which go to .large_rodata.
  std::set<std::string> exposed;    // The symbols whose address is taken, or that other files can see.
  std::set<std::string> handlers;   // Those in the section .vectors.
};

// A function with two names gets its first wherever it is called.
Listing read_listing(std::istream& assembly);

}  // namespace cradle::condenser
