// Names of nodes, and finding the process that a pid stands for.
#pragma once

#include <cstdint>
#include <string_view>

#include "vm/vm.h"

namespace cradle::vm {

inline constexpr std::uint32_t kTokenSlots = 3;
inline constexpr std::uint32_t kPidSlots = 4;

// Tells the image where it runs. `stamp` is random, so that what a copy of an image makes from here on differs from
// what the original makes.
void name_node(Heap& heap, std::string_view name, std::uint32_t stamp);
// An atom. An image that was given no name makes one up from the clock.
Value this_node_name(Vm& vm);
Value node_name_of(Vm& vm, Value pid);

Value make_node(Heap& heap, Value name);
bool is_node(const Heap& heap, Value value);

// The registered names: a pair whose cdr is a list of (name . process), or #f before the first.
Value registry(const Vm& vm);

// Of a pid, a node or a registered name: whether it is on another node.
bool is_remote(const Heap& heap, Value address);
// The process that a pid or a name on this node stands for, or #f if that has ended.
Value find_process(const Vm& vm, Value address);
// For a pid that has just arrived: the process itself, if that is here.
Value bring_home(Vm& vm, Value pid);

}  // namespace cradle::vm
