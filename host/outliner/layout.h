// What can be saved once it is known how far apart the lines are. Pools come first, because only they add bytes: the
// other two can then count on any distance that they have measured.
#pragma once

#include "host/outliner/listing.h"

namespace cradle::host {

// Gives each constant a word in a pool, which as many functions share as can reach it.
void lay_pools(Listing& listing);

// Where a function ends as one shortly before it does, it jumps there.
void share_endings(Listing& listing);

// Drops each jump that only steps over nothing, or that a branch can now do without.
void shorten_jumps(Listing& listing);

}  // namespace cradle::host
