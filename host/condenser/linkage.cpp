// A place in the list of callees takes two bytes, and saves one at each call.
#include "host/condenser/linkage.h"

#include <algorithm>
#include <map>

namespace cradle::condenser {

Linkage::Linkage(const Listing& listing, const Procedures& procedures) : listing_(listing), procedures_(procedures) {
  std::map<std::string, int> calls;
  for (const Function& function : listing.functions) {
    defined_.insert(function.name);
    for (const Line& line : function.lines) {
      if (line.mnemonic != "bl") continue;
      if (procedures.contains(function.name)) {
        ++calls[line.operands[0]];
      } else {
        called_natively_.insert(line.operands[0]);
      }
    }
  }
  for (const auto& [callee, count] : calls) callees_.push_back(callee);
  std::ranges::stable_sort(callees_, std::greater(), [&](const std::string& callee) { return calls[callee]; });
  const auto is_worth_a_place = [](const auto& callee) { return callee.second > 2; };
  listed_ = std::min<std::ptrdiff_t>(std::ranges::count_if(calls, is_worth_a_place), step::kMostListedCallees);
}

Step Linkage::call(const std::string& function, std::size_t arguments) const {
  const std::ptrdiff_t place = std::ranges::find(callees_, function) - callees_.begin();
  return step::call({.label = body_of(function),
                     .native_name = procedures_.contains(function) ? "" : function,
                     .place = place < listed_ ? std::optional(static_cast<int>(place)) : std::nullopt},
                    arguments);
}

Step Linkage::push_address(const std::string& symbol) const {
  if (defined_.contains(symbol)) return step::function_address(entry_of(symbol));
  const bool is_constant = listing_.constants.contains(symbol.substr(0, symbol.find_first_of("+-")));
  return is_constant ? step::constant_address(symbol) : step::any_address(symbol);
}

bool Linkage::needs_entry(const std::string& function) const {
  return listing_.exposed.contains(function) || called_natively_.contains(function);
}

void Linkage::write_native_code(std::ostream& assembly) const {
  assembly << ".section .condensed.functions, \"ax\", %progbits\n.align 2\n.Lcallees:\n";
  for (auto callee = callees_.begin(); callee != callees_.begin() + listed_; ++callee)
    assembly << ".2byte " << step::distance_to(body_of(*callee)) << '\n';
  assembly << ".Lcode:\n";
  // The routines of the toolchain lie elsewhere. None has arguments on the stack.
  for (const std::string& callee : callees_) {
    if (!defined_.contains(callee))
      assembly << body_of(callee) << ": push {r4, lr}; bl " << callee << "; pop {r4, pc}\n";
  }
  for (const Function& function : listing_.functions) {
    if (procedures_.contains(function.name)) continue;
    assembly << ".align 1\n" << entry_of(function.name) << ":\n" << body_of(function.name) << ":\n";
    assembly << ".thumb_func\n" << function.text;
  }
}

}  // namespace cradle::condenser
