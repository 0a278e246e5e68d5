#include "clients/app/runtimes.h"

#include <algorithm>
#include <array>

#include "vm/compiler/builtins.h"

namespace cradle::clients {
namespace {

// These ask the math module about powers of floats and numbers in polar form, or bring code that may.
constexpr std::array kUsersOfMath{"expt", "string->number", "read", "deserialize"};

bool needs_whole_runtime(vm::BuiltinId primitive) {
  return !small_runtime_has(primitive.module) || std::ranges::any_of(kUsersOfMath, [primitive](const char* name) {
    return vm::find_builtin(vm::standard_toolkit(), name, vm::Audience::R7rs).value.as_builtin() == primitive;
  });
}

}  // namespace

std::string_view runtime_for(const host::Reach& reach, std::uint64_t modules) {
  if ((modules >> vm::kScreenModule & 1) != 0) return "cradle-runtime-screen";
  const bool is_small = !reach.compiles && std::ranges::none_of(reach.primitives, needs_whole_runtime);
  return is_small ? "cradle-runtime-small" : "cradle-runtime";
}

}  // namespace cradle::clients
