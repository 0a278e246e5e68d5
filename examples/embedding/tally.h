// An embedder's module: a counter that lives in C++, as a foreign type, and two special forms.
#pragma once

#include "vm/module.h"

namespace tally {

inline constexpr std::uint8_t kNumber = cradle::vm::kFirstEmbedderModule;

extern const cradle::vm::Module kModule;

}  // namespace tally
