// Putting the firmware together again: native functions, condensed ones, and the ways from each to the other.
#pragma once

#include <map>
#include <ostream>
#include <string>

#include "host/condenser/listing.h"
#include "host/condenser/tree.h"

namespace cradle::condenser {

// By name. The variables have their homes.
using Procedures = std::map<std::string, Procedure>;

// Writes the listing with these functions condensed. Its constants must then be linked into the first 32 KiB.
void write_program(const Listing& listing, const Procedures& procedures, std::ostream& assembly);

}  // namespace cradle::condenser
