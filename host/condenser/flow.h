// Where variables are set and read.
#pragma once

#include <set>
#include <vector>

#include "host/condenser/tree.h"

namespace cradle::condenser {

// For each statement, the variables whose values may still be read once it has run.
std::vector<std::set<Variable>> live_after(const Procedure& procedure);

struct Usage {
  int definitions = 0;
  int uses = 0;
};
// For each variable.
std::vector<Usage> usage_of(const Procedure& procedure);

// With the labels to which nothing goes.
void drop_unreachable(Procedure& procedure);
// Does that, and drops the statements whose results nobody reads.
void drop_what_is_dead(Procedure& procedure);

// Gives the unrelated values that one variable holds a variable each.
void split_variables(Procedure& procedure);

}  // namespace cradle::condenser
