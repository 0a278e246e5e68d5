// The special forms that bind and assign variables.
#include "vm/code/code.h"
#include "vm/compiler/expander.h"

namespace cradle::vm {

namespace {

// Fails unless `bindings` is a list of (name value), or with `most` = 3 also (name value step).
bool check_bindings(Expander& expander, Value form, Value bindings, std::uint32_t most = 2) {
  Vm& vm = expander.vm();
  bool is_valid = list_length(vm, bindings).has_value();
  for (const Value binding : Items(vm, bindings)) {
    const std::uint32_t length = list_length(vm, binding).value_or(0);
    is_valid = is_valid && length >= 2 && length <= most && is_identifier(vm, vm.car(binding));
  }
  if (!is_valid) expander.reject(form);
  return !vm.failed();
}

Value expand_initialisers(Expander& expander, Value bindings) {
  Vm& vm = expander.vm();
  ListBuilder nodes(vm);
  for (const Value binding : Items(vm, bindings))
    nodes.add(expander.expand_named(part(vm, binding, 1), vm.car(binding)));
  return nodes.finish();
}

// Opens a scope, and returns its variables.
Value declare_each(Expander& expander, Value bindings) {
  Vm& vm = expander.vm();
  expander.open_scope();
  ListBuilder variables(vm);
  for (const Value binding : Items(vm, bindings)) variables.add(expander.declare(vm.car(binding)));
  return variables.finish();
}

Value make_loop(Expander& expander, Value variable, Value parameters, Value arguments, Value body) {
  Vm& vm = expander.vm();
  const Root lambda(vm, expander.make_lambda(parameters, body));
  vm.set_slot(lambda, Part::LambdaName, vm.slot(variable, Part::Name));
  if (list_length(vm, parameters) > Code::kMaxArguments)
    return expander.fail("a loop has more than 127 variables", kUnbound);
  return make_recursion(vm, variable, lambda, expander.make_call(expander.use(variable), arguments));
}

// Out of line, so that its variables are not in the frame of every let.
[[gnu::noinline]] Value expand_named_let(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  const Value bindings = part(vm, form, 2);
  if (!expander.has_parts(form, 3) || !check_bindings(expander, form, bindings)) return kFailed;
  const Root arguments(vm, expand_initialisers(expander, bindings));
  expander.open_scope();
  const Value variable = expander.declare(part(vm, form, 1));
  const Root parameters(vm, declare_each(expander, bindings));
  return make_loop(expander, variable, parameters, arguments, expander.expand_body(parts_from(vm, form, 3)));
}

}  // namespace

// The expander puts the environment back after each special form, so these open scopes freely.

Value expand_lambda(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  return expander.has_parts(form, 2) ? expander.expand_lambda(part(vm, form, 1), parts_from(vm, form, 2)) : kFailed;
}

// Only for a definition that is no part of a body, such as the branch of an `if`.
Value expand_definition(Expander& expander, Value form) {
  if (!expander.is_top_level()) return expander.fail("a definition cannot stand where a value is needed", form);
  return expander.expand_body(expander.vm().cons(form, kNil));
}

Value expand_set(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  const Value name = part(vm, form, 1);
  if (!expander.has_parts(form, 2, 2) || !is_identifier(vm, name)) return expander.reject(form);
  const Root value(vm, expander.expand_named(part(vm, form, 2), name));
  if (!expander.is_lispme()) return expander.make_assignment(name, value);

  Chain chain(vm);
  const Value variable = make_variable(vm, kFalse);
  chain.bind(variable, value);
  chain.add(NodeKind::Then, kFalse, expander.make_assignment(name, expander.use(variable)));
  return chain.finish(expander.use(variable));
}

Value expand_begin(Expander& expander, Value form) { return expander.expand_body(expander.vm().cons(form, kNil)); }

Value expand_let(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  const Value bindings = part(vm, form, 1);
  if (is_identifier(vm, bindings)) return expand_named_let(expander, form);
  if (!expander.has_parts(form, 2) || !check_bindings(expander, form, bindings)) return kFailed;
  const Root values(vm, expand_initialisers(expander, bindings));
  const Root variables(vm, declare_each(expander, bindings));
  return expander.make_let(variables, values, expander.expand_body(parts_from(vm, form, 2)));
}

Value expand_let_star(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  if (!expander.has_parts(form, 2) || !check_bindings(expander, form, part(vm, form, 1))) return kFailed;
  Chain chain(vm);
  expander.open_scope();
  for (const Value binding : Items(vm, part(vm, form, 1))) {
    const Root value(vm, expander.expand_named(part(vm, binding, 1), vm.car(binding)));
    expander.open_scope();
    chain.bind(expander.declare(vm.car(binding)), value);
  }
  return chain.finish(expander.expand_body(parts_from(vm, form, 2)));
}

Value expand_letrec(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  if (!expander.has_parts(form, 2) || !check_bindings(expander, form, part(vm, form, 1))) return kFailed;
  return expander.expand_letrec(part(vm, form, 1), parts_from(vm, form, 2));
}

Value expand_do(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  const Value bindings = part(vm, form, 1);
  const Value exit = part(vm, form, 2);
  if (!expander.has_parts(form, 2) || !check_bindings(expander, form, bindings, 3) || !exit.is_pair())
    return expander.reject(form);
  const Root arguments(vm, expand_initialisers(expander, bindings));
  const Root parameters(vm, declare_each(expander, bindings));
  const Root variable(vm, make_variable(vm, kFalse));

  Chain chain(vm);
  const Value test = chain.add(NodeKind::If, kFalse, expander.expand(vm.car(exit)));
  vm.set_slot(test, Part::Consequent, expander.expand_body(vm.cdr(exit)));
  chain.add(NodeKind::Then, kFalse, expander.expand_body(parts_from(vm, form, 3)));
  ListBuilder steps(vm);
  for (const Value binding : Items(vm, bindings))
    steps.add(expander.expand(part(vm, binding, parts_from(vm, binding, 2) == kNil ? 0 : 2)));
  const Value body = chain.finish(expander.make_call(expander.use(variable), steps.finish()));
  return make_loop(expander, variable, parameters, arguments, body);
}

}  // namespace cradle::vm
