// The bindings of a scope or of a library: an association list from identifiers, the newest first.
//
// A long one also has an index, a vector that stands in the list and finds each entry behind it by the hash of its
// name. To `assq` that is just an item that never matches, so a small board, which makes no index, can use and extend
// any list.
#pragma once

#include "vm/image/heap.h"

namespace cradle::vm {

// Its entry, or #f.
Value find_binding(const Heap& heap, Value bindings, Value identifier);
// Returns the bindings with a new entry, which hides any other of that identifier. The caller keeps `bindings` alive.
Value add_binding(Heap& heap, Value bindings, Value identifier, Value meaning);

}  // namespace cradle::vm
