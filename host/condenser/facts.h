// What assembly does not say about a function, from the dump that GCC writes under -fdump-rtl-final.
#pragma once

#include <istream>
#include <map>
#include <set>
#include <string>

namespace cradle::condenser {

// Registers are counted from R0.
struct CallFacts {
  unsigned arguments = 0;  // Bit n: it passes something in Rn. A 64-bit argument may leave a gap.
  int results = 0;
  bool returns = true;
};

struct Facts {
  int results = 0;
  bool touches_hardware = false;  // It has volatile loads or stores, which must keep their order.

  // By the numbers of instructions.
  std::map<int, CallFacts> calls;
  std::set<int> spills;  // Those that use a word of the frame for want of a register. Nothing points at such a word.
};

// By the name of the function.
std::map<std::string, Facts> read_facts(std::istream& dump);

}  // namespace cradle::condenser
