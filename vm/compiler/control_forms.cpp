// The special forms that choose what runs next.
#include "vm/code/instructions.h"
#include "vm/compiler/expander.h"
#include "vm/modules/modules.h"

namespace cradle::vm {

namespace {

Value expand_one_branch(Expander& expander, Value form, Part taken, Part other) {
  Vm& vm = expander.vm();
  if (!expander.has_parts(form, 1)) return kFailed;
  Node node(vm, NodeKind::If, kFalse);
  node.set(Part::Value, expander.expand(part(vm, form, 1)));
  node.set(taken, expander.expand_body(parts_from(vm, form, 2)));
  node.set(other, expander.nothing());
  return node;
}

bool is_arrow_clause(Expander& expander, Value clause) {
  return expander.is_keyword(part(expander.vm(), clause, 1), Keyword::Arrow);
}

// What follows the test of a clause: a body, or => and a procedure to call with `variable`.
Value expand_consequent(Expander& expander, Value clause, Value variable) {
  Vm& vm = expander.vm();
  if (variable == kFalse || !is_arrow_clause(expander, clause)) return expander.expand_body(vm.cdr(clause));
  if (parts_from(vm, clause, 3) != kNil) return expander.fail("=> takes one procedure", clause);
  const Root procedure(vm, expander.expand(part(vm, clause, 2)));
  return expander.make_call(procedure, vm.list({expander.use(variable)}));
}

// Whether the first of `clauses` is the else clause. Fails if it is malformed.
bool is_else_clause(Expander& expander, Value clauses) {
  Vm& vm = expander.vm();
  const Value clause = vm.car(clauses);
  expander.move_to(clause);
  if (list_length(vm, clause).value_or(0) == 0) expander.fail("a clause must be a list that is not empty", clause);
  if (!expander.is_keyword(vm.car(clause), Keyword::Else)) return false;
  if (vm.cdr(clauses) != kNil) expander.fail("else must be the last clause", clause);
  return true;
}

// Whether eq? tells all the data of a case apart from every other value.
bool needs_only_eq(Expander& expander, Value clauses) {
  Vm& vm = expander.vm();
  for (const Value clause : Items(vm, clauses)) {
    for (const Value datum : Items(vm, vm.car(clause))) {
      const bool may_equal_a_float = datum.is_fixnum() && vm.dialect() == Dialect::LispMe;
      if (may_equal_a_float || (datum.is_reference() && !is_identifier(vm, datum))) return false;
    }
  }
  return true;
}

}  // namespace

// A long run of else-ifs is a chain, and so no nesting.
Value expand_if(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  const Value self = vm.car(form);
  Chain chain(vm);
  for (RepeatDetector ring; expander.has_parts(form, 2, 3);) {
    if (ring.repeats(form)) return expander.reject(form);
    const Value node = chain.add(NodeKind::If, kFalse, expander.expand(part(vm, form, 1)));
    vm.set_slot(node, Part::Consequent, expander.expand(part(vm, form, 2)));
    if (parts_from(vm, form, 3) == kNil) return chain.finish(expander.nothing());
    form = part(vm, form, 3);
    if (vm.car(form) != self) return chain.finish(expander.expand(form));
    expander.move_to(form);
  }
  return kFailed;
}

Value expand_when(Expander& expander, Value form) {
  return expand_one_branch(expander, form, Part::Consequent, Part::Rest);
}
Value expand_unless(Expander& expander, Value form) {
  return expand_one_branch(expander, form, Part::Rest, Part::Consequent);
}

Value expand_and(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  if (!expander.has_parts(form, 0) || vm.cdr(form) == kNil) return kTrue;
  const Root reversed(vm, reverse_in_place(vm, expander.expand_each(vm.cdr(form))));
  Root result(vm, vm.car(reversed));
  for (const Value test : Items(vm, vm.cdr(reversed))) {
    Node node(vm, NodeKind::If, kFalse);
    node.set(Part::Value, test);
    node.set(Part::Consequent, result);
    result = node;
  }
  return result;
}

Value expand_or(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  if (!expander.has_parts(form, 0) || vm.cdr(form) == kNil) return kFalse;
  Chain chain(vm);
  Value rest = vm.cdr(form);
  for (; vm.cdr(rest).is_pair(); rest = vm.cdr(rest)) chain.add(NodeKind::Or, kFalse, expander.expand(vm.car(rest)));
  return chain.finish(expander.expand(vm.car(rest)));
}

Value expand_cond(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  if (!expander.has_parts(form, 0)) return kFailed;
  Chain chain(vm);
  for (Items clauses(vm, vm.cdr(form)); clauses != Items::end() && !vm.failed(); ++clauses) {
    const Value clause = *clauses;
    if (is_else_clause(expander, clauses.rest())) return chain.finish(expander.expand_body(vm.cdr(clause)));
    Root test(vm, expander.expand(vm.car(clause)));
    if (vm.cdr(clause) == kNil) {
      chain.add(NodeKind::Or, kFalse, test);
      continue;
    }
    const Value variable = is_arrow_clause(expander, clause) ? make_variable(vm, kFalse) : kFalse;
    if (variable.is_true()) {
      chain.bind(variable, test);
      test = expander.use(variable);
    }
    const Value node = chain.add(NodeKind::If, kFalse, test);
    vm.set_slot(node, Part::Consequent, expand_consequent(expander, clause, variable));
  }
  return chain.finish(expander.nothing());
}

Value expand_case(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  if (!expander.has_parts(form, 1)) return kFailed;
  const Root key(vm, make_variable(vm, kFalse));
  Chain chain(vm);
  chain.bind(key, expander.expand(part(vm, form, 1)));
  const Value table =
      needs_only_eq(expander, parts_from(vm, form, 2)) ? chain.add(NodeKind::Case, kFalse, expander.use(key)) : kFalse;

  ListBuilder entries(vm);
  Root otherwise(vm, expander.nothing());
  for (Items clauses(vm, parts_from(vm, form, 2)); clauses != Items::end() && !vm.failed(); ++clauses) {
    const Value clause = *clauses;
    if (is_else_clause(expander, clauses.rest())) {
      otherwise = expand_consequent(expander, clause, key);
      break;
    }
    if (!list_length(vm, vm.car(clause))) return expander.reject(form);
    const Root data(vm, strip_aliases(vm, vm.car(clause)));
    if (table.is_true()) {
      entries.add(vm.cons(data, expand_consequent(expander, clause, key)));
    } else {
      const Value node =
          chain.add(NodeKind::If, kFalse, expander.call_primitive(kMemvPrimitive, vm.list({expander.use(key), data})));
      vm.set_slot(node, Part::Consequent, expand_consequent(expander, clause, key));
    }
  }
  vm.set_slot(table, Part::Clauses, entries.finish());
  return chain.finish(otherwise);
}

Value expand_continuation(Expander& expander, Value form) { return expander.expand_instruction(form, Opcode::LDCT); }
Value expand_tail_apply(Expander& expander, Value form) { return expander.expand_instruction(form, Opcode::TAPY); }

}  // namespace cradle::vm
