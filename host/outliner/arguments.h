// Making calls look alike. GCC sets up arguments in any order, and among other work, which hides that they repeat.
#pragma once

#include "host/outliner/listing.h"

namespace cradle::host {

// Moves down to each call the instructions that most calls of that function share, as far as nothing depends on them.
void order_arguments(Listing& listing);

}  // namespace cradle::host
