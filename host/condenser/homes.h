// Finding the variables that remain a place to live.
#pragma once

#include <array>
#include <string_view>

#include "host/condenser/tree.h"

namespace cradle::condenser {

// A call keeps the first kKeptHomes of these. Each further home is a word of the frame.
inline constexpr auto kHomeRegisters = std::to_array<std::string_view>({"r4", "r5", "r6", "r7", "r8", "lr"});
inline constexpr Variable kKeptHomes = 4;
inline constexpr Variable kNoHome = -1;  // For a result that nobody reads.

// Numbers each variable as its home. The busiest get the first, so that functions look alike.
void assign_homes(Procedure& procedure);

}  // namespace cradle::condenser
