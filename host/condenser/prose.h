// Packing the literals that vm/prose.h calls prose, to about half their size.
#pragma once

#include <istream>
#include <string>

namespace cradle::condenser {

// Returns the assembly with those literals packed, and with the table of pairs that unpacks them.
std::string pack_prose(std::istream& assembly);

}  // namespace cradle::condenser
