// The way of a function from Thumb to what the generator takes.
#pragma once

#include <istream>
#include <ostream>

#include "host/condenser/facts.h"
#include "host/condenser/listing.h"
#include "host/condenser/tree.h"

namespace cradle::condenser {

// Leaves out the natives, and what touches hardware. If a function is beyond it, it says why and leaves that out too.
Procedures translate(const Listing& listing, const std::map<std::string, Facts>& facts, std::istream& native_list,
                     std::ostream& remarks);

}  // namespace cradle::condenser
