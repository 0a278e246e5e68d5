// The passes, in their order.
#include "host/condenser/translate.h"

#include "host/condenser/blocks.h"
#include "host/condenser/homes.h"
#include "host/condenser/lifter.h"
#include "host/condenser/natives.h"
#include "host/condenser/nesting.h"

namespace cradle::condenser {
namespace {

// A native function would lose what it kept there whenever it called a condensed one.
void check_leaves_high_registers_alone(const Function& function) {
  static const std::set<std::string> kHigh{"r8", "r9", "r10", "sl", "r11", "fp"};
  for (const Line& line : function.lines) {
    for (const std::string& operand : line.operands) {
      if (kHigh.contains(operand))
        throw std::runtime_error(function.name + " uses " + operand + "; compile it with -Os");
    }
  }
}

}  // namespace

Procedures translate(const Listing& listing, const std::map<std::string, Facts>& facts, std::istream& native_list,
                     std::ostream& remarks) {
  const std::set<std::string> natives = find_natives(listing, native_list);
  Procedures procedures;
  for (const Function& function : listing.functions) {
    if (!facts.contains(function.name)) throw std::runtime_error("the dump lacks " + function.name);
    check_leaves_high_registers_alone(function);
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
