// Putting the firmware together again: native functions, condensed ones, and the ways from each to the other.
#pragma once

#include <ostream>

#include "host/condenser/listing.h"
#include "host/condenser/tree.h"

namespace cradle::condenser {

// Writes the listing with these functions condensed. Its constants must then be linked into the first 32 KiB.
void write_program(const Listing& listing, const Procedures& procedures, std::ostream& assembly);

}  // namespace cradle::condenser
