// From statements to the steps of the stack machine.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "host/condenser/step.h"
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
bool fits_the_stack(const Tree& tree);

// The variables must have their homes.
std::vector<Step> generate(const Procedure& procedure, const Surroundings& surroundings);

// What does the same as a step of kind Near, over any distance. Its far jump gets the label.
std::vector<Step> lengthen(const Step& near, const std::string& new_label);

}  // namespace cradle::condenser
