// Which functions stay native code, whether or not they could be condensed.
#pragma once

#include <istream>
#include <set>
#include <string>

#include "host/condenser/listing.h"

namespace cradle::condenser {

// Those that are too short to gain; the handlers of interrupts with all that they call, since they would have to save
// the interpreter's registers; and those that `list` names.
//
// The list has words, and comments from a # to the end of the line. A word names each function that has it whole in
// its C++ name, lambdas and instances of templates included: `Heap::car`, or `Collector::` for all of a class.
std::set<std::string> find_natives(const Listing& listing, std::istream& list);

}  // namespace cradle::condenser
