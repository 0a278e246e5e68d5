// Matching the patterns of syntax-rules, and filling in its templates.
//
// A match is a list of (pattern variable, depth . value). At depth 0 the value is a form; at each depth above, it is a
// list of values of the depth below. While a template is filled in, each ellipsis puts entries of a lesser depth in
// front, for the items that it has come to.
#include "vm/compiler/descent.h"
#include "vm/compiler/macros.h"
#include "vm/equivalence.h"
#include "vm/pacer.h"

namespace cradle::vm {

namespace {

class Rules {
 public:
  Rules(Expander& expander, Value macro) : expander_(expander), vm_(expander.vm()), macro_(macro), aliases_(vm_) {}

  Value apply(Value form) {
    for (const Value rule : Items(vm_, vm_.slot(macro_, MacroSlot::Transformer))) {
      Root match(vm_);
      if (matches(vm_.cdr(vm_.car(rule)), vm_.cdr(form), match)) return fill(part(vm_, rule, 1), match, true);
    }
    return expander_.fail("no rule of the macro matches", form);
  }

 private:
  using VisitVariable = FunctionRef<void(Value identifier, std::uint32_t depth)>;

  bool is_literal(Value pattern) const { return contains(vm_, vm_.slot(macro_, MacroSlot::Literals), pattern); }
  bool is_mark(Value pattern, const char* name) const { return is_spelled(vm_, pattern, name) && !is_literal(pattern); }
  bool is_ellipsis(Value pattern) const {
    const Value chosen = vm_.slot(macro_, MacroSlot::Ellipsis);
    return chosen.is_true() ? pattern == chosen && !is_literal(pattern) : is_mark(pattern, "...");
  }
  bool is_variable(Value pattern) const {
    return is_identifier(vm_, pattern) && !is_literal(pattern) && !is_mark(pattern, "_") && !is_ellipsis(pattern);
  }

  // Moves past the ellipses that follow an item, and counts them.
  std::uint32_t skip_ellipses(Items& items) const {
    std::uint32_t count = 0;
    for (; items != Items::end() && is_ellipsis(*items); ++items) ++count;
    return count;
  }

  void add(Root& match, Value variable, std::uint32_t depth, Value value) const {
    match = vm_.cons(vm_.list({variable, Value::count(depth)}, value), match);
  }
  std::uint32_t depth_of(Value entry) const { return part(vm_, entry, 1).as_count(); }
  Value value_of(Value entry) const { return parts_from(vm_, entry, 2); }

  // The entry for a use of a variable with so many ellipses still to come: the newest of that depth, or else the
  // pattern's own. Uses differ in that, as in ((x (x ...)) ...). #f if it is no pattern variable.
  Value entry_for(Value identifier, std::uint32_t ellipses, Value match) const {
    Value found = kFalse;
    for (const Value entry : Items(vm_, match)) {
      if (vm_.car(entry) != identifier) continue;
      found = entry;
      if (depth_of(entry) == ellipses) break;
    }
    return found;
  }

  // Visits the identifiers of a pattern or template, with how many ellipses follow each.
  void for_each_identifier(Value tree, std::uint32_t depth, VisitVariable visit) const {
    if (is_identifier(vm_, tree)) return visit(tree, depth);
    if (!tree.is_pair() && !tree.is_vector()) return;
    const Descent descent(vm_);
    const Root list(vm_, tree.is_vector() ? list_of_slots(vm_, tree) : tree);
    Items items(vm_, list);
    while (items != Items::end() && !descent.failed()) {
      const Value item = *items;
      ++items;
      for_each_identifier(item, depth + skip_ellipses(items), visit);
    }
    if (!descent.failed()) for_each_identifier(items.rest(), depth, visit);
  }

  // Matching.

  bool matches(Value pattern, Value form, Root& match) const {
    if (is_identifier(vm_, pattern)) {
      if (is_variable(pattern)) add(match, pattern, 0, form);
      return !is_literal(pattern) ||
             (is_identifier(vm_, form) &&
              mean_the_same(vm_, pattern, vm_.slot(macro_, MacroSlot::Environment), form, expander_.environment()));
    }
    if (pattern.is_pair()) return matches_list(pattern, form, match);
    if (!pattern.is_vector() || !form.is_vector()) return equal(vm_, pattern, form);
    const Root patterns(vm_, list_of_slots(vm_, pattern));
    const Root forms(vm_, list_of_slots(vm_, form));
    return matches_list(patterns, forms, match);
  }

  bool matches_list(Value patterns, Value forms, Root& match) const {
    const Descent descent(vm_);
    Items items(vm_, patterns);
    while (items != Items::end() && !descent.failed()) {
      const Value pattern = *items;
      ++items;
      if (skip_ellipses(items) != 0) {
        const std::uint32_t later = pair_count(items.rest());
        const std::uint32_t available = pair_count(forms);
        if (available < later || !matches_repeated(pattern, forms, available - later, match)) return false;
        forms = parts_from(vm_, forms, available - later);
      } else if (forms.is_pair() && matches(pattern, vm_.car(forms), match)) {
        forms = vm_.cdr(forms);
      } else {
        return false;
      }
    }
    return !descent.failed() && matches(items.rest(), forms, match);
  }

  std::uint32_t pair_count(Value list) const {
    std::uint32_t count = 0;
    for (Items items(vm_, list); items != Items::end(); ++items) ++count;
    return count;
  }

  bool matches_repeated(Value pattern, Value forms, std::uint32_t count, Root& match) const {
    if (is_variable(pattern) && parts_from(vm_, forms, count) == kNil) {
      add(match, pattern, 1, forms);
      return true;
    }
    Root reversed(vm_);
    for (; count > 0; --count, forms = vm_.cdr(forms)) {
      Root one(vm_);
      if (!matches(pattern, vm_.car(forms), one)) return false;
      reversed = vm_.cons(one, reversed);
    }
    for_each_identifier(pattern, 1, [&](Value variable, std::uint32_t depth) {
      if (!is_variable(variable)) return;
      Value values = kNil;
      for (const Value one : Items(vm_, reversed)) values = vm_.cons(value_of(assq(vm_, variable, one)), values);
      add(match, variable, depth, values);
    });
    return true;
  }

  // Filling in.

  Value fill(Value tree, Value match, bool has_ellipses) {
    if (is_identifier(vm_, tree)) {
      const Value entry = entry_for(tree, 0, match);
      if (entry == kFalse) return rename(tree);
      return depth_of(entry) == 0 ? value_of(entry) : expander_.fail("a template lacks an ellipsis after", tree);
    }
    if (tree.is_pair()) {
      const bool escapes = has_ellipses && is_ellipsis(vm_.car(tree));
      return escapes ? fill(part(vm_, tree, 1), match, false) : fill_list(tree, match, has_ellipses);
    }
    if (!tree.is_vector()) return tree;
    const Root items(vm_, list_of_slots(vm_, tree));
    return vector_of_list(vm_, fill_list(items, match, has_ellipses));
  }

  Value fill_list(Value list, Value match, bool has_ellipses) {
    const Descent descent(vm_);
    ListBuilder result(vm_);
    Items items(vm_, list);
    while (items != Items::end() && !descent.failed()) {
      const Value item = *items;
      ++items;
      const std::uint32_t ellipses = has_ellipses ? skip_ellipses(items) : 0;
      // The forms that end a list can be shared, which keeps a macro that walks down a long list from copying it.
      const Value entry = ellipses == 1 && items.rest() == kNil ? entry_for(item, 1, match) : kFalse;
      if (entry.is_true() && depth_of(entry) == 1) return result.finish(value_of(entry));
      if (ellipses == 0) {
        result.add(fill(item, match, has_ellipses));
      } else {
        fill_repeated(item, ellipses, match, result);
      }
    }
    return descent.failed() ? kFailed : result.finish(fill(items.rest(), match, has_ellipses));
  }

  // The first ellipsis steps through the variables that are too deep for the ellipses inside it.
  void fill_repeated(Value tree, std::uint32_t ellipses, Value match, ListBuilder& result) {
    const Descent descent(vm_);
    Root drivers(vm_);
    for_each_identifier(tree, ellipses - 1, [&](Value identifier, std::uint32_t inner) {
      const Value entry = entry_for(identifier, inner + 1, match);
      const std::uint32_t depth = depth_of(entry);
      if (entry.is_true() && depth > inner && depth_of(entry_for(identifier, depth, drivers)) != depth)
        add(drivers, identifier, depth, value_of(entry));
    });
    if (*drivers == kNil) expander_.fail("a template has an ellipsis after no pattern variable", tree);

    const std::uint32_t count = pair_count(value_of(vm_.car(drivers)));
    for (const Value driver : Items(vm_, drivers)) {
      if (pair_count(value_of(driver)) != count)
        expander_.fail("an ellipsis follows sequences of different lengths", tree);
    }
    for (std::uint32_t left = count; left > 0 && !Pacer(vm_).should_stop(kWorkPerForm); --left) {
      Root inner(vm_, match);
      for (const Value driver : Items(vm_, drivers)) {
        add(inner, vm_.car(driver), depth_of(driver) - 1, vm_.car(value_of(driver)));
        vm_.set_cdr(vm_.cdr(driver), vm_.cdr(value_of(driver)));
      }
      if (ellipses == 1) {
        result.add(fill(tree, inner, true));
      } else {
        fill_repeated(tree, ellipses - 1, inner, result);
      }
    }
  }

  Value rename(Value identifier) {
    if (assq(vm_, identifier, aliases_) == kFalse) {
      const Value alias = make_alias(vm_, identifier, vm_.slot(macro_, MacroSlot::Environment));
      aliases_ = vm_.cons(vm_.cons(identifier, alias), aliases_);
    }
    return vm_.cdr(assq(vm_, identifier, aliases_));
  }

  Expander& expander_;
  Vm& vm_;
  Value macro_;
  Root aliases_;  // One for each name that this use brings in.
};

}  // namespace

Value apply_syntax_rules(Expander& expander, Value macro, Value form) { return Rules(expander, macro).apply(form); }

}  // namespace cradle::vm
