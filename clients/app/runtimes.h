// Which of the runtimes an app gets: the smallest in which it does just what it did in its session.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "host/shake.h"
#include "vm/module.h"

namespace cradle::clients {

constexpr bool small_runtime_has(std::size_t module) {
  return module != vm::kSyntaxModule && module != vm::kMathModule && module != vm::kScreenModule;
}

// The name of its program. Bit n of `modules` says that the app's image names a builtin of module n.
std::string_view runtime_for(const host::Reach& reach, std::uint64_t modules);

}  // namespace cradle::clients
