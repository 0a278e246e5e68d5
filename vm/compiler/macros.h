// Macros: hygienic ones from syntax-rules, and procedures that take a form and return one.
#pragma once

#include <cstdint>

#include "vm/compiler/expander.h"

namespace cradle::vm {

enum class MacroSlot : std::uint8_t {
  Transformer = 0,  // A procedure, or the list of rules. Only rules have the other slots.
  Environment = 1,
  Literals = 2,
  Ellipsis = 3,  // An identifier, or #f for "...".
};

// The form that a use of the macro stands for. The caller keeps the use alive.
Value apply_macro(Expander& expander, Value macro, Value form);
Value apply_syntax_rules(Expander& expander, Value macro, Value form);

}  // namespace cradle::vm
