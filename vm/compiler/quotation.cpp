// quote and quasiquote. The parts of a template that hold no unquote stay constants.
#include "vm/compiler/descent.h"
#include "vm/compiler/expander.h"
#include "vm/modules/modules.h"

namespace cradle::vm {

namespace {

class Quasiquotation {
 public:
  explicit Quasiquotation(Expander& expander) : expander_(expander), vm_(expander.vm()) {}

  // `depth` counts the quasiquotes around the template, less the unquotes.
  Value expand(Value datum, std::uint32_t depth) {
    const Descent descent(vm_);
    if (descent.failed()) return kFailed;
    if (datum.is_vector()) return expand_vector(datum, depth);
    if (!datum.is_pair()) return base_name(vm_, datum);
    if (is_tagged(datum, Keyword::Unquote) && depth == 1) return expander_.expand(part(vm_, datum, 1));
    if (is_tagged(datum, Keyword::UnquoteSplicing) && depth == 1)
      return expander_.fail(",@ must stand in a list", datum);
    if (is_tagged(datum, Keyword::Quasiquote)) return expand_list(datum, depth + 1);
    return expand_list(datum, is_marked(datum) ? depth - 1 : depth);
  }

 private:
  bool is_constant(Value node) const { return kind_of(vm_, node) == NodeKind::Constant; }

  bool is_tagged(Value datum, Keyword tag) const {
    return parts_from(vm_, datum, 2) == kNil && expander_.is_keyword(vm_.car(datum), tag);
  }
  bool is_marked(Value datum) const {
    return is_tagged(datum, Keyword::Unquote) || is_tagged(datum, Keyword::UnquoteSplicing) ||
           is_tagged(datum, Keyword::Quasiquote);
  }

  // The items are expanded from the front, each as (splices? . node), and then joined from the back.
  // Only a list can end in an unquote, as (a . ,b) does.
  Value expand_list(Value list, std::uint32_t depth, bool is_of_vector = false) {
    Root reversed(vm_);
    Items items(vm_, list);
    for (; items != Items::end() && (is_of_vector || items.rest() == list || !is_marked(items.rest())); ++items) {
      const bool splices = depth == 1 && is_tagged(*items, Keyword::UnquoteSplicing);
      const Value node = splices ? expander_.expand(part(vm_, *items, 1)) : expand(*items, depth);
      reversed = vm_.cons(vm_.cons(Value::boolean(splices), node), reversed);
    }
    if (items.rest() == kFailed) return expander_.fail("a template must not be circular", kUnbound);

    Root result(vm_, expand(items.rest(), depth));
    for (Value rest = reversed; rest.is_pair();) {
      const Value splices = vm_.car(vm_.car(rest));
      if (splices == kFalse && is_constant(result) && is_constant(vm_.cdr(vm_.car(rest)))) {
        result = vm_.cons(vm_.cdr(vm_.car(rest)), result);
        rest = vm_.cdr(rest);
        continue;
      }
      Root arguments(vm_, splices == kTrue && *result == kNil ? kNil : vm_.cons(result, kNil));
      for (; rest.is_pair() && vm_.car(vm_.car(rest)) == splices; rest = vm_.cdr(rest))
        arguments = vm_.cons(vm_.cdr(vm_.car(rest)), arguments);
      result = expander_.call_primitive(splices == kTrue ? kAppendPrimitive : kConsStarPrimitive, arguments);
    }
    return result;
  }

  Value expand_vector(Value vector, std::uint32_t depth) {
    const Root items(vm_, list_of_slots(vm_, vector));
    const Value node = expand_list(items, depth, /*is_of_vector=*/true);
    if (is_constant(node)) return vector_of_list(vm_, node);
    return expander_.call_primitive(kListToVectorPrimitive, vm_.list({node}));
  }

  Expander& expander_;
  Vm& vm_;
};

}  // namespace

Value expand_quote(Expander& expander, Value form) {
  return expander.has_parts(form, 1, 1) ? strip_aliases(expander.vm(), part(expander.vm(), form, 1)) : kFailed;
}

Value expand_quasiquote(Expander& expander, Value form) {
  return expander.has_parts(form, 1, 1) ? Quasiquotation(expander).expand(part(expander.vm(), form, 1), 1) : kFailed;
}

}  // namespace cradle::vm
