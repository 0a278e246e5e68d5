// Moving repeated runs of instructions into routines.
//
// A call of a routine changes no register but LR, and no flag. The commonest are called by SVC, which takes some 50
// cycles, and is a fault in a handler or while interrupts are off. The firmware makes on_short_call its handler of SVC,
// and runs on the process stack.
#pragma once

#include "host/outliner/listing.h"

namespace cradle::host {

void outline(Listing& listing);

}  // namespace cradle::host
