// Reading, expanding and generating, and giving a fault its place.
#include "vm/compiler/compiler.h"

#include "vm/code/debug_info.h"
#include "vm/compiler/expander.h"
#include "vm/compiler/generator.h"
#include "vm/compiler/libraries.h"
#include "vm/interpreter/conditions.h"

namespace cradle::vm {

namespace {

Value compile_forms(Expander& expander, Value forms) {
  Vm& vm = expander.vm();
  const Value thunk = generate_thunk(expander, vm.failed() ? kFailed : expander.expand_body(forms));
  if (vm.failed() && expander.place().is_fixnum()) place_fault(vm, expander.source_name(), unpack(expander.place()));
  return thunk;
}

}  // namespace

Value generate_thunk(Expander& expander, Value node) {
  Vm& vm = expander.vm();
  if (vm.failed()) return kFailed;
  const Root lambda(vm, expander.make_lambda(kNil, node));
  std::uint32_t frames = 0;
  Generator generator(vm, lambda, kFalse, frames);
  const Value code = generator.generate();
  if (generator.captured() == kNil) return code;
  return expander.fail("a local variable is used outside its scope", vm.slot(vm.car(generator.captured()), Part::Name));
}

Value compile(Vm& vm, Value form, Value top) {
  Expander expander(vm, top, kFalse);
  return compile_forms(expander, vm.cons(form, kNil));
}

Value compile_next(Vm& vm, Value port, Value source_name, Value top, bool whole) {
  Expander expander(vm, top, source_name);
  const Value forms = read_forms(expander, port, whole ? UINT32_MAX : 1);
  return forms == kNil ? kFalse : compile_forms(expander, forms);
}

}  // namespace cradle::vm
