// Stands in for compiler/libraries.cpp and compiler/inclusion.cpp. Only the compiler needs those, so an image that was
// made with libraries elsewhere runs all the same.
#include "vm/compiler/libraries.h"

namespace cradle::vm {
namespace {

Value refuse_form(Expander& expander, Value form) {
  return expander.fail("this machine lacks libraries; compile that in a session, and push it", form);
}

}  // namespace

// Every builtin is in sight anyway, so importing a standard library as it is has nothing to do.
Value expand_import(Expander& expander, Value form) {
  const Vm& vm = expander.vm();
  for (const Value set : Items(vm, vm.cdr(form))) {
    if (vm.text(vm.car(set)) != "scheme") return refuse_form(expander, set);
  }
  return kUnspecified;
}

Value expand_define_library(Expander& expander, Value form) { return refuse_form(expander, form); }
Value rewrite_include(Expander& expander, Value form) { return refuse_form(expander, form); }
Value rewrite_include_ci(Expander& expander, Value form) { return refuse_form(expander, form); }
Value rewrite_cond_expand(Expander& expander, Value form) { return refuse_form(expander, form); }

Value list_features(Heap& heap) { return heap.cons(heap.intern("cradle"), kNil); }

}  // namespace cradle::vm
