// What the rest of the machine needs of libraries and source files.
#pragma once

#include <string_view>

#include "vm/compiler/expander.h"

namespace cradle::vm {

// Both look among the files that came with the running evaluation, and then among the host's. The name is a bytevector,
// which the caller keeps alive.
bool has_source(Vm& vm, Value name);
Value source_text(Vm& vm, Value name);  // Fails if the file cannot be read.
// All the forms of a text, in one form that is like `begin` but names their source. The expander notes the file.
Value read_source(Expander& expander, Value name, Value text, bool fold_case);
// Whether any of the files that an expander has noted is there, and has another text now.
bool has_any_changed(Vm& vm, Value files);

bool has_library(Vm& vm, Value name);
bool has_feature(std::string_view name);
Value list_features(Heap& heap);

}  // namespace cradle::vm
