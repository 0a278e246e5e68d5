// From statements to the steps of the stack machine.
#pragma once

#include <string>
#include <vector>

#include "host/condenser/steps.h"
#include "host/condenser/tree.h"

namespace cradle::condenser {

// How steps name what lies outside their function.
class Surroundings {
 public:
  virtual Step call(const std::string& function, std::size_t arguments) const = 0;
  virtual Step push_address(const std::string& symbol) const = 0;

 protected:
  ~Surroundings() = default;
};

// Whether it needs at most four words of stack, with nothing below the arguments of a call.
bool fits_the_stack(Tree tree);

// The variables must have their homes.
std::vector<Step> generate(const Procedure& procedure, const Surroundings& surroundings);

}  // namespace cradle::condenser
