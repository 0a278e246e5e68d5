// What the rest of the machine needs of libraries and source files.
#pragma once

#include <string_view>

#include "vm/compiler/expander.h"

namespace cradle::vm {

// The text of a file that came with the running evaluation, or else of one that the host has; #f if there is none.
Value find_source(Vm& vm, Value name);
// All the forms of a text, in one form that is like `begin` but names their source.
Value read_source(Expander& expander, Value name, Value text, bool fold_case);

bool has_library(Vm& vm, Value name);
bool has_feature(std::string_view name);
Value list_features(Heap& heap);

}  // namespace cradle::vm
