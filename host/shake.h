// Tree shaking, as in BIT: cutting an image down to what its entry and its processes can reach.
//
// Code names a global by its cell, so following references finds all that a program can use, unless it compiles: then
// any name may come to be looked up, and every definition stays.
#pragma once

#include <string>
#include <vector>

#include "vm/machine.h"

namespace cradle::host {

// A variable that the program uses and nothing defines.
struct MissingName {
  std::string name;
  bool is_in_entry = false;  // The entry itself uses it, not a procedure that the entry may or may not call.
};

struct Reach {
  bool compiles = false;  // It uses `eval` or `load`, or has forms left to read. Then the two lists are empty.
  std::vector<vm::BuiltinId> primitives;  // Also those behind inline instructions. In the order of their numbers.
  std::vector<MissingName> missing;       // In the order of their names.
};

// Changes the image for good; what it lets go of is left behind by `renumber`. The definitions that stay make one
// frame on the stack of sources, and each library procedure that the code names is linked.
// Fails only for lack of memory.
vm::Status shake(vm::Machine& machine, Reach& reach);

// Lets go of the values that later definitions have replaced, which only `pop` could bring back.
void forget_replaced_values(vm::Machine& machine);

}  // namespace cradle::host
