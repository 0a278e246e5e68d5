// A session's definitions, each summed up so that it can be compared with one from another image.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "vm/machine.h"

namespace cradle::host {

// The numbers cover all that the value reaches, short of other global variables. So a procedure does not change when
// one that it calls does, and data that two definitions share counts for each.
struct Definition {
  std::string name;
  std::string preview;  // The start of the value, as `write` prints it.
  std::uint64_t bytes = 0;
  std::uint64_t digest = 0;   // It follows structure and contents, not numbering or source positions.
  std::uint64_t modules = 0;  // Bit n says that it names a primitive of module n.
};

// In the order of their names.
std::vector<Definition> definitions_of(vm::Machine& machine);

}  // namespace cradle::host
