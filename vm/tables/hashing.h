// Hashes of values, the same on every target. Programs and stored tables rely on them, so they are part of the image
// format and never change.
#pragma once

#include <cstdint>

#include "vm/image/heap.h"
#include "vm/module.h"

namespace cradle::vm {

inline constexpr BuiltinId kTableType{kTablesModule, 0};

struct Hash {
  std::uint32_t code = 0;    // It fits a fixnum.
  bool by_identity = false;  // It rests on the bits of a reference, and lasts only until the image is renumbered.
};

// Values that are eqv get the same hash. Symbols are hashed by name.
Hash hash_eqv(const Heap& heap, Value value);
// Values that are equal get the same hash. It looks at only so much of a key that is huge, deep or circular.
Hash hash_equal(const Heap& heap, Value value);

}  // namespace cradle::vm
