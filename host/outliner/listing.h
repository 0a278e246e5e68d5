// The assembly that GCC writes for a Cortex-M0, as far as outlining has to understand it.
#pragma once

#include <cstddef>
#include <istream>
#include <map>
#include <string>
#include <vector>

namespace cradle::host {

struct Line {
  std::string text;
  std::string function;  // In which it stands.
  std::string callee;    // If it is a call of a named function.
  // An instruction that does the same in a routine that is called from here. It is never a label or a jump, and the
  // function has saved its return address by then.
  bool can_move = false;
};

struct Listing {
  std::vector<Line> lines;                   // Without comments.
  std::map<std::string, std::size_t> heads;  // For each function, the line of its label.
};

Listing read_listing(std::istream& assembly);

// Keeps the instructions in place in each function whose mangled name contains one of `names`; and, with
// `and_callees`, in all that those call.
void pin(Listing& listing, const std::vector<std::string>& names, bool and_callees);

}  // namespace cradle::host
