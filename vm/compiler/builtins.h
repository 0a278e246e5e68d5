// Finding builtins by name, in the constant tables of the toolkit. Nothing here touches the image.
//
// A name that starts with % is the library's own. One that starts with "lispme:" is what the rest of it means in the
// lispme dialect, and hides the standard meaning there.
#pragma once

#include <cstdint>
#include <string_view>

#include "vm/function_ref.h"
#include "vm/image/value.h"
#include "vm/toolkit.h"

namespace cradle::vm {

inline constexpr std::string_view kLispMePrefix = "lispme:";

constexpr std::string_view without_dialect(std::string_view name) {
  if (name.starts_with(kLispMePrefix)) name.remove_prefix(kLispMePrefix.size());
  return name;
}

// Who is asking.
enum class Audience : std::uint8_t { R7rs, LispMe, Library };

struct Builtin {
  Value value = kFalse;               // A primitive or a special form,
  const LibraryItem* item = nullptr;  // or else a definition of the library.

  bool exists() const { return value != kFalse || item != nullptr; }
};

Builtin find_builtin(const Toolkit& toolkit, std::string_view name, Audience audience);
bool is_library_macro(const Toolkit& toolkit, std::string_view name);
void for_each_builtin_name(const Toolkit& toolkit, Audience audience, FunctionRef<void(std::string_view)> visit);

}  // namespace cradle::vm
