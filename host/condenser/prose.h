// Packing the literals that vm/prose.h calls prose, to about half their size.
#pragma once

#include <istream>

#include "host/condenser/listing.h"

namespace cradle::condenser {

// As read_listing, with those literals packed, and with the table of pairs that unpacks them. It throws where it can
// see that one is made into a view: by a call, or by its length being set up beside it.
Listing read_and_pack_prose(std::istream& assembly);

}  // namespace cradle::condenser
