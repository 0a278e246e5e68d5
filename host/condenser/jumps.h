// Making each jump reach its label, once it is known how far apart the steps are.
#pragma once

#include <vector>

#include "host/condenser/steps.h"
#include "host/condenser/vocabulary.h"

namespace cradle::condenser {

// Returns whether it changed any. The steps then have to be spelled, and checked, again.
bool lengthen_jumps(std::vector<Step>& steps, const Spelling& spelling);

}  // namespace cradle::condenser
