// eqv? and equal?.
//
// equal? walks both values side by side with its work list in the heap. Trees cost it nothing more. Once it meets a
// node a second time it starts to record which nodes it has taken to be equal, by union and find, and skips those.
#include "vm/equivalence.h"

#include <algorithm>

#include "vm/foreign.h"
#include "vm/image/traversal.h"
#include "vm/numbers/numbers.h"
#include "vm/pacer.h"
#include "vm/text/strings.h"

namespace cradle::vm {

namespace {

bool is_compound(Value value) { return value.is_pair() || value.is_vector(); }

bool leaves_equal(Vm& vm, Value first, Value second) {
  if (first == second) return true;
  if (!is_compound(first) && Pacer(vm).should_stop_for(first)) return false;
  if (is_string(vm, first) && is_string(vm, second)) return strings_equal(vm, first, second);
  if (vm.is(first, Kind::Bytevector) && vm.is(second, Kind::Bytevector)) return vm.text(first) == vm.text(second);
  return eqv(vm, first, second);
}

class Comparison {
 public:
  explicit Comparison(Vm& vm) : vm_(vm), pending_(vm), classes_(vm) {}

  bool run(Value first, Value second) {
    for (Pacer pacer(vm_); !pacer.should_stop(kWorkPerVisit);) {
      if (first != second && first.is_pair() && second.is_pair()) {
        if (!is_assumed(first, second)) {
          if (!descend(first, second)) return false;
          continue;
        }
      } else if (first != second && first.is_vector() && second.is_vector()) {
        if (vm_.length(first) != vm_.length(second)) return false;
        if (!is_assumed(first, second)) defer(first, second, Value::count(0));
      } else if (!leaves_equal(vm_, first, second)) {
        return false;
      }
      if (!take(first, second)) return !vm_.failed();
    }
    return false;
  }

 private:
  static constexpr std::size_t kWorkPerVisit = 2;

  // Moves on to the cars or, if those are settled at once, to the cdrs.
  bool descend(Value& first, Value& second) {
    const Value first_car = vm_.car(first);
    const Value second_car = vm_.car(second);
    first = vm_.cdr(first);
    second = vm_.cdr(second);
    if (first_car == second_car || !is_compound(first_car)) return leaves_equal(vm_, first_car, second_car);
    if (first != second) defer(first, second, kFalse);
    first = first_car;
    second = second_car;
    return true;
  }

  // The work list holds three items for each task: two values, and #f or the next index at which to compare them.
  void defer(Value first, Value second, Value index) { pending_ = vm_.list({index, first, second}, pending_); }

  bool take(Value& first, Value& second) {
    while (pending_->is_pair()) {
      const Value index = vm_.car(pending_);
      const Value rest = vm_.cdr(pending_);
      first = vm_.car(rest);
      second = vm_.car(vm_.cdr(rest));
      if (index.is_fixnum() && index.as_count() < vm_.length(first)) {
        vm_.set_car(pending_, Value::count(index.as_count() + 1));
        first = vm_.slot(first, index.as_count());
        second = vm_.slot(second, index.as_count());
        return true;
      }
      pending_ = vm_.cdr(vm_.cdr(rest));
      if (!index.is_fixnum()) return true;
    }
    return false;
  }

  // Whether the two are already taken to be equal. From now on they are.
  bool is_assumed(Value first, Value second) {
    if (classes_.size() == 0 && !detector_.repeats(first)) return false;
    const Value first_class = representative(first);
    const Value second_class = representative(second);
    if (first_class == second_class || vm_.failed()) return true;
    classes_.put(first_class, second_class);
    return false;
  }

  Value representative(Value node) {
    for (;;) {
      const Value parent = classes_.find(node);
      if (parent == kUnbound) return node;
      const Value grandparent = classes_.find(parent);
      if (grandparent == kUnbound) return parent;
      classes_.put(node, grandparent);
      node = grandparent;
    }
  }

  Vm& vm_;
  Root pending_;
  RepeatDetector detector_;
  ReferenceTable classes_;
};

}  // namespace

bool eqv(const Vm& vm, Value first, Value second) {
  if (first == second || numbers_eqv(vm, first, second) || have_same_identity(vm, first, second)) return true;
  const ForeignType* type = foreign_type_of(vm, first);
  return type != nullptr && type->eqv != nullptr && type == foreign_type_of(vm, second) &&
         type->eqv(vm, foreign_state(vm, first), foreign_state(vm, second));
}

bool equal(Vm& vm, Value first, Value second) {
  return is_compound(first) ? Comparison(vm).run(first, second) : leaves_equal(vm, first, second);
}

}  // namespace cradle::vm
