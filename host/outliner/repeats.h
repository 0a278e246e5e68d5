// Choosing the runs of instructions that are worth a routine of their own.
#pragma once

#include <cstddef>
#include <vector>

#include "host/outliner/listing.h"

namespace cradle::host {

// So many routines can have a short call: an SVC instruction, which takes two bytes where a BL takes four.
inline constexpr std::size_t kShortCalls = 256;

// Only its last instruction may be a call. If there is another before that, the callee is in the listing.
struct Repeat {
  std::size_t length = 0;           // In lines.
  std::vector<std::size_t> starts;  // No two repeats share a line.
  bool has_short_call = false;
};

// Those with a short call come first.
std::vector<Repeat> choose_repeats(const Listing& listing);

}  // namespace cradle::host
