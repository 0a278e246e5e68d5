// Compiling and matching patterns. Both go through one in the same order, and know its parts by the same names.
#include "vm/processes/patterns.h"

#include "vm/compiler/descent.h"
#include "vm/compiler/expander.h"
#include "vm/equivalence.h"
#include "vm/modules/modules.h"

namespace cradle::vm {

namespace {

bool is_marked_as(const Heap& heap, Value form, const char* mark) {
  return form.is_pair() && heap.cdr(heap.cdr(form)) == kNil && is_spelled(heap, heap.car(form), mark);
}

void gather_parts(Vm& vm, Value pattern, ListBuilder& variables, ListBuilder& wanted) {
  const Descent descent(vm);
  Items items(vm, pattern);
  for (; !descent.failed() && items != Items::end(); ++items) {
    if (is_marked_as(vm, items.rest(), "unquote")) return wanted.add(part(vm, items.rest(), 1));
    if (is_marked_as(vm, items.rest(), "quote")) return;
    gather_parts(vm, *items, variables, wanted);
  }
  const Value last = items.rest();
  for (std::uint32_t each = 0; last.is_vector() && each < vm.length(last) && !descent.failed(); ++each)
    gather_parts(vm, vm.slot(last, each), variables, wanted);
  if (is_identifier(vm, last) && !is_spelled(vm, last, "_")) variables.add(last);
}

class MessageMatch {
 public:
  MessageMatch(Vm& vm, Value wanted) : vm_(vm), wanted_(wanted), bound_(vm) {}

  bool matches(Value pattern, Value message) {
    const Descent descent(vm_);
    Items items(vm_, pattern);
    for (; items != Items::end(); ++items, message = vm_.cdr(message)) {
      if (is_marked_as(vm_, items.rest(), "quote")) return equal(vm_, part(vm_, items.rest(), 1), message);
      if (is_marked_as(vm_, items.rest(), "unquote"))
        return equal(vm_, vm_.car(std::exchange(wanted_, vm_.cdr(wanted_))), message);
      if (descent.failed() || !message.is_pair() || !matches(*items, vm_.car(message))) return false;
    }
    const Value last = items.rest();
    if (last.is_atom()) {
      if (!is_spelled(vm_, last, "_")) bound_.add(message);
      return true;
    }
    if (!last.is_vector()) return equal(vm_, last, message);
    bool all = message.is_vector() && vm_.length(message) == vm_.length(last);
    for (std::uint32_t each = 0; all && each < vm_.length(last); ++each)
      all = !descent.failed() && matches(vm_.slot(last, each), vm_.slot(message, each));
    return all;
  }

  Value bound() { return bound_.finish(); }

 private:
  Vm& vm_;
  Value wanted_;
  ListBuilder bound_;
};

void add_clause(Expander& expander, Value clause, ListBuilder& arguments) {
  Vm& vm = expander.vm();
  ListBuilder names(vm);
  ListBuilder wanted(vm);
  wanted.add(Value::builtin(Family::Primitive, kListPrimitive));
  gather_parts(vm, vm.car(clause), names, wanted);
  const Value variables = names.finish();
  const bool has_test = is_marked_as(vm, part(vm, clause, 1), "where");
  const Value body = parts_from(vm, clause, has_test ? 2 : 1);
  if (!body.is_pair()) expander.fail("a clause of recv is (pattern [(where test)] body...)", clause);

  const Value lambda = keyword(Keyword::Lambda);
  arguments.add(vm.list({keyword(Keyword::Quote), vm.car(clause)}));
  arguments.add(vm.cdr(wanted.finish()) == kNil ? kFalse : wanted.finish());
  arguments.add(has_test ? vm.list({lambda, variables}, vm.cdr(part(vm, clause, 1))) : kFalse);
  arguments.add(vm.list({lambda, variables}, body));
}

}  // namespace

Value rewrite_recv(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  ListBuilder arguments(vm);
  Value after = kFalse;
  for (const Value clause : Items(vm, vm.cdr(form))) {
    if (after.is_true()) return expander.fail("the after clause of recv must be its last", after);
    if (!is_spelled(vm, vm.car(clause), "after")) {
      add_clause(expander, clause, arguments);
    } else if (parts_from(vm, clause, 2).is_pair()) {
      after = clause;
    } else {
      return expander.fail("the last clause of recv may be (after seconds body...)", clause);
    }
  }
  const Root late(vm, after.is_true() ? vm.list({keyword(Keyword::Lambda), kNil}, parts_from(vm, after, 2)) : kFalse);
  const Value receiver = library_identifier(vm, "%recv");
  const Root call(vm, vm.list({receiver, after.is_true() ? part(vm, after, 1) : kFalse, late}, arguments.finish()));
  return vm.list({library_identifier(vm, "%go-on"), call});
}

Value match_message(Vm& vm, Value pattern, Value wanted, Value message) {
  MessageMatch match(vm, wanted);
  return match.matches(pattern, message) ? match.bound() : kFalse;
}

}  // namespace cradle::vm
