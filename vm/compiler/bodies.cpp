// Bodies, with their definitions: of a lambda, of a letrec, and at top level.
//
// A body is read twice. The first pass expands only the head of each form, to find what is defined. The second expands
// the rest with all of those names in sight. Local definitions then become plain bindings where their order allows:
// only a variable that can be used before it has its value needs a box.
#include "vm/code/code.h"
#include "vm/compiler/bindings.h"
#include "vm/compiler/descent.h"
#include "vm/compiler/expander.h"
#include "vm/compiler/globals.h"

namespace cradle::vm {

namespace {

// The Tuple for each form of a body.
enum class Item : std::uint8_t {
  Target = 0,  // The variable or cell that it defines, or #f.
  Form = 1,    // Later, its node.
  Place = 2,
  SourceName = 3,
};

class Body {
 public:
  explicit Body(Expander& expander) : expander_(expander), vm_(expander.vm()), items_(expander.vm()) {}

  void scan(Value forms);
  void add(Value target, Value form) {
    items_.add(vm_.make_tuple(Kind::Tuple, {target, form, expander_.place(), expander_.source_name()}));
  }
  Value expand();

 private:
  Value target_of(Value item) const { return vm_.slot(item, Item::Target); }
  Value node_of(Value item) const { return vm_.slot(item, Item::Form); }
  bool is_local_procedure(Value item) const {
    return kind_of(vm_, target_of(item)) == NodeKind::Variable && kind_of(vm_, node_of(item)) == NodeKind::Lambda;
  }

  void scan_definition(Value form);
  Value target_for(Value identifier);
  void expand_item(Value item);
  void hoist_if_used_before(Value variable, std::uint32_t time);
  Value join(Value items);
  Value make_store(NodeKind kind, Value item);

  Expander& expander_;
  Vm& vm_;
  ListBuilder items_;
};

// These change what names mean for the forms after them.
bool acts_at_once(Value meaning) {
  for (const Keyword each :
       {Keyword::DefineSyntax, Keyword::DefineMacro, Keyword::Macro, Keyword::Import, Keyword::DefineLibrary}) {
    if (meaning == keyword(each)) return true;
  }
  return false;
}

void Body::scan(Value forms) {
  const Descent descent(vm_);
  Items items(vm_, forms);
  for (; items != Items::end() && !descent.failed(); ++items) {
    const Expander::Context context(expander_);
    Root form(vm_, *items);
    const Value meaning = expander_.expand_head(form).value;
    if (meaning == keyword(Keyword::Begin)) {
      scan(vm_.cdr(form));
    } else if (meaning == keyword(Keyword::InSource)) {
      expander_.set_source_name(part(vm_, form, 1));
      scan(parts_from(vm_, form, 2));
    } else if (meaning == keyword(Keyword::Define)) {
      scan_definition(form);
    } else {
      add(kFalse, acts_at_once(meaning) ? expander_.expand(form) : *form);
    }
  }
  if (items.rest() != kNil) expander_.fail("a body must be a proper list", forms);
}

// Out of line, so that its variables are not in every frame of the recursion.
[[gnu::noinline]] void Body::scan_definition(Value form) {
  if (!expander_.has_parts(form, part(vm_, form, 1).is_pair() ? 2 : 1, part(vm_, form, 1).is_pair() ? UINT32_MAX : 2))
    return;
  Value name = part(vm_, form, 1);
  Root value(vm_, parts_from(vm_, form, 2));
  for (std::uint32_t left = kMostAtOnce; name.is_pair() && left > 0; name = vm_.car(name), --left) {
    value = vm_.cons(vm_.list({keyword(Keyword::Lambda), vm_.cdr(name)}, value), kNil);
  }
  if (!is_identifier(vm_, name)) expander_.reject(form);
  if (!vm_.failed()) add(target_for(name), value->is_pair() ? vm_.car(value) : kUnspecified);
}

Value Body::target_for(Value identifier) {
  if (expander_.is_top_level()) return define_at_top_level(expander_, identifier);
  // Defining a name twice in one body is common, and means assigning it.
  const Value known = vm_.cdr(find_binding(vm_, vm_.car(expander_.environment()), identifier));
  if (kind_of(vm_, known) != NodeKind::Variable) {
    const Value variable = make_variable(vm_, base_name(vm_, identifier));
    expander_.bind(identifier, variable);
    return vm_.failed() ? kFailed : variable;
  }
  set_flag(vm_, known, kBoxed);
  set_flag(vm_, known, kHoisted);
  return known;
}

void Body::expand_item(Value item) {
  const Expander::Context context(expander_);
  const bool is_included = vm_.slot(item, Item::SourceName) != expander_.source_name();
  expander_.set_place(vm_.slot(item, Item::Place));
  expander_.set_source_name(vm_.slot(item, Item::SourceName));
  const Value target = target_of(item);
  const Value name = target.is_pair() ? name_of_global(vm_, target) : vm_.slot(target, Part::Name);
  vm_.set_slot(item, Item::Form,
               target.is_true() ? expander_.expand_named(node_of(item), name) : expander_.expand(node_of(item)));
  // A code record has the positions of one source only.
  if (is_included && kind_of(vm_, node_of(item)) != NodeKind::Lambda) {
    const Root thunk(vm_, expander_.make_lambda(kNil, node_of(item)));
    expander_.set_place(kFalse);
    vm_.set_slot(item, Item::Form, expander_.make_call(thunk, kNil));
  }
}

void Body::hoist_if_used_before(Value variable, std::uint32_t time) {
  const Value first_use = vm_.slot(variable, Part::FirstUse);
  if (!first_use.is_fixnum() || first_use.as_count() >= time) return;
  set_flag(vm_, variable, kBoxed);
  set_flag(vm_, variable, kHoisted);
}

// A run of procedures is made all at once, so its members may use each other freely.
Value Body::expand() {
  const Value items = items_.finish();
  std::uint32_t run_start = 0;
  std::uint32_t run_length = 0;
  for (const Value item : Items(vm_, items)) {
    if (vm_.failed()) return kFailed;
    if (run_length % kMostAtOnce == 0) run_start = expander_.clock();
    expand_item(item);
    run_length = is_local_procedure(item) ? run_length + 1 : 0;
    if (kind_of(vm_, target_of(item)) == NodeKind::Variable)
      hoist_if_used_before(target_of(item), run_length != 0 ? run_start : expander_.clock());
  }
  return join(items);
}

Value Body::make_store(NodeKind kind, Value item) {
  Node store(vm_, kind, kFalse);
  store.set(Part::Target, target_of(item));
  store.set(Part::Value, node_of(item));
  return store;
}

Value Body::join(Value items) {
  Chain chain(vm_);
  for (const Value item : Items(vm_, items)) {
    const Value variable = target_of(item);
    if (kind_of(vm_, variable) != NodeKind::Variable) continue;
    if (is_local_procedure(item) && has_flag(vm_, variable, kBoxed)) set_flag(vm_, variable, kHoisted);
    if (has_flag(vm_, variable, kHoisted)) chain.bind(variable, kUnbound);
  }

  const auto is_last_expression = [this](Value rest) {
    return vm_.cdr(rest) == kNil && target_of(vm_.car(rest)) == kFalse;
  };
  while (items.is_pair() && !is_last_expression(items) && !vm_.failed()) {
    const Value item = vm_.car(items);
    const Value target = target_of(item);
    if (is_local_procedure(item)) {
      if (is_last_expression(vm_.cdr(items)))
        return chain.finish(make_recursion(vm_, target, node_of(item), node_of(part(vm_, items, 1))));
      ListBuilder run(vm_);
      for (std::uint32_t left = kMostAtOnce; left > 0 && is_local_procedure(vm_.car(items));
           --left, items = vm_.cdr(items)) {
        run.add(vm_.cons(target_of(vm_.car(items)), node_of(vm_.car(items))));
      }
      chain.add(NodeKind::Fix, kFalse, run.finish());
      continue;
    }
    if (target == kFalse) {
      chain.add(NodeKind::Then, kFalse, node_of(item));
    } else if (target.is_pair() || has_flag(vm_, target, kHoisted)) {
      chain.add(NodeKind::Then, kFalse, make_store(target.is_pair() ? NodeKind::Define : NodeKind::Assign, item));
    } else {
      chain.bind(target, node_of(item));
    }
    items = vm_.cdr(items);
  }
  return chain.finish(items.is_pair() ? node_of(vm_.car(items)) : kUnspecified);
}

}  // namespace

// A macro's output defines the plain name, as programs from before hygiene expect. From then on the alias means that
// name here, and no longer where the macro was written.
Value define_at_top_level(Expander& expander, Value identifier) {
  Vm& vm = expander.vm();
  const Value atom = base_name(vm, identifier);
  if (!atom.is_atom()) return expander.fail("expected a name", identifier);
  if (identifier != atom) {
    vm.set_slot(identifier, AliasSlot::Identifier, atom);
    vm.set_slot(identifier, AliasSlot::Environment, expander.environment());
  }
  return cell_to_define(vm, expander.environment(), atom);
}

Value Expander::expand_body(Value forms) {
  const Context context(*this);
  const Root kept(vm_, forms);
  if (!is_top_level()) open_scope();
  Body body(*this);
  body.scan(forms);
  return body.expand();
}

Value Expander::expand_letrec(Value bindings, Value forms) {
  const Context context(*this);
  open_scope();
  Body body(*this);
  for (const Value binding : Items(vm_, bindings)) body.add(declare(vm_.car(binding)), part(vm_, binding, 1));
  body.add(kFalse, vm_.cons(keyword(Keyword::Begin), forms));
  return body.expand();
}

Value Expander::expand_lambda(Value formals, Value forms) {
  const Context context(*this);
  open_scope();
  ListBuilder parameters(vm_);
  Items names(vm_, formals);
  for (; names != Items::end(); ++names) parameters.add(declare(*names));
  const bool has_rest = names.rest() != kNil;
  if (has_rest) parameters.add(declare(names.rest()));
  if (list_length(vm_, parameters.finish()) > Code::kMaxArguments)
    return fail("a procedure has more than 127 parameters", kUnbound);

  const Value lambda = make_lambda(parameters.finish(), expand_body(forms));
  set_flag(vm_, lambda, kHasRest, has_rest);
  return lambda;
}

Value Expander::make_lambda(Value parameters, Value body) {
  const std::array kept{parameters, body};
  const RootedSpan roots(vm_, kept);
  Node lambda(vm_, NodeKind::Lambda, place());
  lambda.set(Part::Parameters, parameters);
  lambda.set(Part::Rest, body);
  lambda.set(Part::LambdaFlags, Value::count(is_sealed() ? std::uint32_t{kSealed} : 0));
  lambda.set(Part::SourceName, source_name());
  return lambda;
}

}  // namespace cradle::vm
