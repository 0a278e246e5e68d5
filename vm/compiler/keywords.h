// The special forms of the syntax module by their slots, and the functions behind them. A form that the compiler
// writes for itself starts with such a value in place of a name, so no binding can capture it.
#pragma once

#include <cstdint>

#include "vm/module.h"

namespace cradle::vm {

enum class Keyword : std::uint8_t {
  Quote = 0,
  Quasiquote = 1,
  Unquote = 2,
  UnquoteSplicing = 3,
  Lambda = 4,
  Define = 5,
  Begin = 6,
  Else = 7,
  Arrow = 8,
  DefineSyntax = 9,
  SyntaxRules = 10,
  DefineMacro = 11,
  Macro = 12,
  Import = 13,
  DefineLibrary = 14,
  InSource = 15,
};

constexpr Value keyword(Keyword which) {
  return Value::builtin(Family::Syntax, {kSyntaxModule, static_cast<std::uint16_t>(which)});
}

// binding_forms.cpp
Value expand_lambda(Expander& expander, Value form);
Value expand_definition(Expander& expander, Value form);
Value expand_set(Expander& expander, Value form);
Value expand_begin(Expander& expander, Value form);
Value expand_let(Expander& expander, Value form);
Value expand_let_star(Expander& expander, Value form);
Value expand_letrec(Expander& expander, Value form);
Value expand_do(Expander& expander, Value form);

// record_types.cpp
Value rewrite_define_record_type(Expander& expander, Value form);

// control_forms.cpp
Value expand_if(Expander& expander, Value form);
Value expand_when(Expander& expander, Value form);
Value expand_unless(Expander& expander, Value form);
Value expand_and(Expander& expander, Value form);
Value expand_or(Expander& expander, Value form);
Value expand_cond(Expander& expander, Value form);
Value expand_case(Expander& expander, Value form);
Value expand_continuation(Expander& expander, Value form);
Value expand_tail_apply(Expander& expander, Value form);

// quotation.cpp
Value expand_quote(Expander& expander, Value form);
Value expand_quasiquote(Expander& expander, Value form);

// macros.cpp
Value expand_define_syntax(Expander& expander, Value form);
Value expand_let_syntax(Expander& expander, Value form);
Value expand_letrec_syntax(Expander& expander, Value form);
Value expand_define_macro(Expander& expander, Value form);
Value expand_syntax_error(Expander& expander, Value form);

// libraries.cpp
Value expand_import(Expander& expander, Value form);
Value expand_define_library(Expander& expander, Value form);

// inclusion.cpp
Value rewrite_cond_expand(Expander& expander, Value form);
Value rewrite_include(Expander& expander, Value form);
Value rewrite_include_ci(Expander& expander, Value form);

}  // namespace cradle::vm
