// The special forms that define macros. They act when they are expanded, so the rest of the same form can use them.
#include "vm/compiler/macros.h"

#include "vm/compiler/compiler.h"
#include "vm/compiler/descent.h"
#include "vm/compiler/globals.h"
#include "vm/compiler/sources.h"
#include "vm/interpreter/conditions.h"
#include "vm/interpreter/interpreter.h"

namespace cradle::vm {

namespace {

Value make_syntax_rules(Expander& expander, Value form, Value environment) {
  Vm& vm = expander.vm();
  const bool names_ellipsis = is_identifier(vm, part(vm, form, 1));
  const Value rest = parts_from(vm, form, names_ellipsis ? 2 : 1);
  bool is_valid = list_length(vm, rest).has_value() && list_length(vm, vm.car(rest)).has_value();
  for (const Value rule : Items(vm, vm.cdr(rest)))
    is_valid = is_valid && list_length(vm, rule) == 2 && vm.car(rule).is_pair();
  if (!is_valid) return expander.reject(form);
  return vm.make_tuple(Kind::Macro,
                       {vm.cdr(rest), environment, vm.car(rest), names_ellipsis ? part(vm, form, 1) : kFalse});
}

// A syntax-rules form, something that expands to one, or the name of another keyword.
Value make_transformer(Expander& expander, Value specification, Value environment) {
  Vm& vm = expander.vm();
  const Expander::Context context(expander);
  expander.set_environment(environment);
  Root form(vm, specification);
  if (expander.expand_head(form).value == keyword(Keyword::SyntaxRules))
    return make_syntax_rules(expander, form, environment);
  const Value meaning = resolve(vm, form, environment).value;
  return is_syntax(vm, meaning) ? meaning : expander.fail("expected syntax-rules", specification);
}

Value define_keyword(Expander& expander, Value identifier, Value transformer) {
  Vm& vm = expander.vm();
  const Root kept(vm, transformer);
  if (vm.failed()) return kFailed;
  if (expander.is_top_level()) {
    define_global(vm, define_at_top_level(expander, identifier), transformer);
  } else {
    expander.bind(identifier, transformer);
  }
  return kUnspecified;
}

Value expand_keyword_bindings(Expander& expander, Value form, bool is_recursive) {
  Vm& vm = expander.vm();
  if (!expander.has_parts(form, 2) || !list_length(vm, part(vm, form, 1))) return expander.reject(form);
  const Value outer = expander.environment();
  expander.open_scope();
  for (const Value binding : Items(vm, part(vm, form, 1))) {
    if (list_length(vm, binding) != 2) return expander.reject(form);
    define_keyword(expander, vm.car(binding),
                   make_transformer(expander, part(vm, binding, 1), is_recursive ? expander.environment() : outer));
  }
  return expander.expand_body(parts_from(vm, form, 2));
}

// The interpreter and any primitive then run below the compiler's frames.
Value run_while_compiling(Vm& vm, Value procedure, Value argument) {
  constexpr std::uint32_t kStackToRun = 1248;
  const Descent descent(vm, kStackToRun);
  return descent.failed() ? kFailed : call_nested(vm, procedure, argument);
}

}  // namespace

Value apply_macro(Expander& expander, Value macro, Value form) {
  Vm& vm = expander.vm();
  const Root kept(vm, macro);
  if (vm.length(macro) > 1) return apply_syntax_rules(expander, macro, form);
  return run_while_compiling(vm, vm.slot(macro, MacroSlot::Transformer), form);
}

Value expand_define_syntax(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  if (!expander.has_parts(form, 2, 2)) return kFailed;
  return define_keyword(expander, part(vm, form, 1),
                        make_transformer(expander, part(vm, form, 2), expander.environment()));
}

Value expand_let_syntax(Expander& expander, Value form) { return expand_keyword_bindings(expander, form, false); }
Value expand_letrec_syntax(Expander& expander, Value form) { return expand_keyword_bindings(expander, form, true); }

// The procedure runs before any local variable has a value, so it sees only the top level. LispMe's takes the whole
// form; the usual one takes its parts.
Value expand_define_macro(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  const Value header = part(vm, form, 1);
  const Value name = header.is_pair() ? vm.car(header) : header;
  if (!expander.has_parts(form, 2, header.is_pair() ? UINT32_MAX : 2)) return kFailed;
  Root procedure(vm);
  {
    const Expander::Context context(expander);
    expander.set_environment(top_of(vm, expander.environment()));
    procedure = header.is_pair() ? vm.list({keyword(Keyword::Lambda), vm.cdr(header)}, parts_from(vm, form, 2))
                                 : part(vm, form, 2);
    procedure = expander.expand_named(procedure, name);
    if (!expander.is_lispme()) {
      const Root spreader(vm, library_identifier(vm, "%taking-form"));
      const Root callee(vm, expander.expand(spreader));
      procedure = expander.make_call(callee, vm.list({procedure}));
    }
    procedure = run_while_compiling(vm, generate_thunk(expander, procedure), kUnbound);
  }
  return define_keyword(expander, name, vm.make_tuple(Kind::Macro, {procedure}));
}

Value expand_syntax_error(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  if (!expander.has_parts(form, 1)) return kFailed;
  const Root parts(vm, strip_aliases(vm, vm.cdr(form)));
  return fail_with(vm, make_condition(vm, FaultKind::Syntax, vm.car(parts), vm.cdr(parts)));
}

}  // namespace cradle::vm
