// The passes, in their order.
#include "host/condenser/translate.h"

#include "host/condenser/blocks.h"
#include "host/condenser/homes.h"
#include "host/condenser/lifter.h"
#include "host/condenser/natives.h"
#include "host/condenser/nesting.h"

namespace cradle::condenser {

Procedures translate(const Listing& listing, const std::map<std::string, Facts>& facts, std::istream& native_list,
                     std::ostream& remarks) {
  const std::set<std::string> natives = find_natives(listing, native_list);
  Procedures procedures;
  for (const Function& function : listing.functions) {
    if (!facts.contains(function.name)) throw std::runtime_error("the dump lacks " + function.name);
    if (natives.contains(function.name) || facts.at(function.name).touches_hardware) continue;
    try {
      Procedure procedure = lift(function, facts.at(function.name));
      nest(procedure);
      assign_homes(procedure);
      order_blocks(procedure);
      procedures[function.name] = std::move(procedure);
    } catch (const Unsupported& reason) {
      remarks << function.name << " stays native: " << reason.what() << '\n';
    }
  }
  return procedures;
}

}  // namespace cradle::condenser
