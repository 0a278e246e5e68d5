// From Thumb instructions to statements.
#pragma once

#include "host/condenser/facts.h"
#include "host/condenser/listing.h"
#include "host/condenser/tree.h"

namespace cradle::condenser {

// Its variables stand for the registers, the words that they were spilled to, and what the flags were set from.
// Throws Unsupported for whatever GCC does not write for ordinary C++.
Procedure lift(const Function& function, const Facts& facts);

}  // namespace cradle::condenser
