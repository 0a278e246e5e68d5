// Expanding one form: its head, its names, and its faults.
#include "vm/compiler/expander.h"

#include "vm/code/debug_info.h"
#include "vm/compiler/bindings.h"
#include "vm/compiler/descent.h"
#include "vm/compiler/globals.h"
#include "vm/compiler/macros.h"

namespace cradle::vm {

namespace {

// One use of a macro is taken to be worth this many steps of Limits::macro_budget.
constexpr std::uint32_t kStepsPerMacroUse = 100;

const SpecialForm* special_form_of(const Vm& vm, Value meaning) {
  return meaning.is(Family::Syntax) ? vm.special_form(meaning.as_builtin()) : nullptr;
}

}  // namespace

Expander::Context::Context(Expander& expander)
    : expander_(expander), saved_(expander.where_), roots_(expander.vm_, saved_) {}

Expander::Context::~Context() {
  if (!expander_.vm_.failed()) expander_.where_ = saved_;
}

Expander::Expander(Vm& vm, Value top, Value source_name)
    : vm_(vm), where_{top, source_name, kFalse}, roots_(vm, where_), places_(vm) {}

void Expander::note(Value pair, Position position) {
  if (vm_.limits().records_debug_info()) places_.put(pair, pack(position));
}

void Expander::move_to(Value form) {
  if (!vm_.limits().records_debug_info()) return;
  const Value known = places_.find(form);
  if (known != kUnbound && !vm_.failed()) set_place(known);
}

bool Expander::is_sealed() const { return top_of(vm_, environment()) != kSessionTop; }
bool Expander::is_lispme() const { return vm_.dialect() == Dialect::LispMe && !is_sealed(); }

Meaning Expander::expand_head(Root& form) {
  while (form->is_pair() && !vm_.failed()) {
    move_to(form);
    const Meaning meaning = resolve(vm_, vm_.car(form), environment());
    const SpecialForm* special = special_form_of(vm_, meaning.value);
    if (special != nullptr && special->rewrite != nullptr) {
      form = special->rewrite(*this, form);
    } else if (vm_.is(meaning.value, Kind::Macro)) {
      form = apply_macro(*this, meaning.value, form);
    } else {
      return meaning;
    }
    if (++macro_uses_ > vm_.limits().macro_budget / kStepsPerMacroUse)
      fail("macros go on expanding without end", vm_.car(form));
  }
  return {};
}

Value Expander::expand(Value form) {
  if (is_identifier(vm_, form)) return expand_reference(resolve(vm_, form, environment()));
  if (form == kNil && !is_lispme()) return fail("a call needs a procedure; write '() for the empty list", kUnbound);
  if (!form.is_pair()) return strip_aliases(vm_, form);

  const Descent descent(vm_);
  const Context context(*this);
  Root current(vm_, form);
  const Meaning meaning = expand_head(current);
  if (descent.failed()) return kFailed;
  if (!current->is_pair()) return expand(current);
  if (!meaning.value.is(Family::Syntax)) return expand_call(current, meaning);
  const SpecialForm* special = special_form_of(vm_, meaning.value);
  return special != nullptr && special->expand != nullptr ? special->expand(*this, current)
                                                          : fail("misplaced keyword", current);
}

Value Expander::expand_named(Value form, Value identifier) {
  const Value node = expand(form);
  if (kind_of(vm_, node) == NodeKind::Lambda && vm_.slot(node, Part::LambdaName) == kFalse) {
    vm_.set_slot(node, Part::LambdaName, base_name(vm_, identifier));
  }
  return node;
}

Value Expander::expand_each(Value forms) {
  ListBuilder nodes(vm_);
  for (const Value form : Items(vm_, forms)) nodes.add(expand(form));
  return nodes.finish();
}

// Names.

Value Expander::expand_reference(Meaning meaning) {
  if (kind_of(vm_, meaning.value) == NodeKind::Variable) return use(meaning.value);
  if (is_syntax(vm_, meaning.value))
    return fail("a keyword is no value", meaning.atom.is_true() ? meaning.atom : kUnbound);
  if (meaning.value.is(Family::Primitive) && meaning.top != kSessionTop) return meaning.value;
  Node global(vm_, NodeKind::Global, place());
  global.set(Part::Target, cell_of(meaning));
  return global;
}

Value Expander::cell_of(Meaning meaning) {
  if (meaning.value.is_pair()) return meaning.value;
  // LispMe resolves every name when it compiles.
  if (!meaning.atom.is_atom() || (meaning.value == kFalse && is_lispme())) {
    return vm_.fail(FaultKind::Unbound, "unbound variable", meaning.atom);
  }
  return cell_to_use(vm_, meaning.top, meaning.atom);
}

Value Expander::use(Value variable) {
  vm_.set_slot(variable, Part::Uses, Value::count(vm_.slot(variable, Part::Uses).as_count() + 1));
  if (vm_.slot(variable, Part::FirstUse) == kFalse) vm_.set_slot(variable, Part::FirstUse, Value::count(uses_));
  ++uses_;
  return variable;
}

Value Expander::make_assignment(Value identifier, Value node) {
  const Root value(vm_, node);
  Node assignment(vm_, NodeKind::Assign, place());
  assignment.set(Part::Value, value);
  const Meaning meaning = resolve(vm_, identifier, environment());
  if (kind_of(vm_, meaning.value) == NodeKind::Variable) {
    set_flag(vm_, meaning.value, kBoxed);
    assignment.set(Part::Target, use(meaning.value));
    return assignment;
  }
  if (is_syntax(vm_, meaning.value)) return fail("a keyword cannot be assigned", identifier);
  const bool is_builtin = meaning.value == kUnlinked || meaning.value.is(Family::Primitive);
  if (is_builtin && meaning.top != kSessionTop) return fail("an imported builtin cannot be assigned", identifier);
  assignment.set(Part::Target, cell_of(meaning));
  note_assignment(vm_, vm_.slot(assignment, Part::Target));
  return assignment;
}

bool Expander::is_keyword(Value form, Keyword wanted) {
  // Most atoms are spelled otherwise and bound to nothing that could rename a keyword, which spares a search.
  if (form.is_atom() && binding_at(vm_, top_of(vm_, environment()), form) == kFalse &&
      !vm_.text(form).ends_with(vm_.special_form(keyword(wanted).as_builtin())->name)) {
    return false;
  }
  return resolve(vm_, form, environment()).value == keyword(wanted);
}

void Expander::open_scope() { set_environment(vm_.cons(kNil, environment())); }

void Expander::bind(Value identifier, Value meaning) {
  if (!is_identifier(vm_, identifier)) fail("expected a name", identifier);
  vm_.set_car(environment(), add_binding(vm_, vm_.car(environment()), identifier, meaning));
}

Value Expander::declare(Value identifier) {
  if (find_binding(vm_, vm_.car(environment()), identifier).is_true()) fail("a name is bound twice", identifier);
  const Value variable = make_variable(vm_, base_name(vm_, identifier));
  bind(identifier, variable);
  return vm_.failed() ? kFailed : variable;
}

// Faults.

bool Expander::has_parts(Value form, std::uint32_t least, std::uint32_t most) {
  const auto length = list_length(vm_, vm_.cdr(form));
  if (!length || *length < least || *length > most) reject(form);
  return !vm_.failed();
}

Value Expander::reject(Value form) {
  const SpecialForm* special = special_form_of(vm_, resolve(vm_, vm_.car(form), environment()).value);
  if (special == nullptr) return fail("bad syntax", form);
  return vm_.fail(Fault{FaultKind::Syntax, "bad syntax, expected", special->synopsis, {form, kUnbound}});
}

Value Expander::fail(const char* message, Value irritant) { return vm_.fail(FaultKind::Syntax, message, irritant); }

Value parts_from(const Heap& heap, Value form, std::uint32_t number) {
  for (; number > 0; --number) form = heap.cdr(form);
  return form;
}

}  // namespace cradle::vm
