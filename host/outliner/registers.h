// Making functions look alike. Which of R4 to R7 holds the heap, say, is chance, and hides that two runs are the same.
#pragma once

#include "host/outliner/listing.h"

namespace cradle::host {

// Swaps the roles of the registers that a function saves, so that it has the pairs of instructions that others have.
void rename_registers(Listing& listing);

}  // namespace cradle::host
