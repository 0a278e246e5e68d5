// Holding the compiler to its limits, and open to interrupts.
#include "vm/compiler/descent.h"

#include "vm/pacer.h"

namespace cradle::vm {

Descent::Descent(Vm& vm, std::uint32_t extra_bytes) : vm_(vm) {
  Vm::Transient& state = vm.transient();
  if (state.nesting++ == 0) state.stack_base = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
  if (state.nesting > vm.limits().nesting || vm.lacks_native_stack(extra_bytes)) {
    vm.fail(FaultKind::Syntax, "the form is nested too deeply; levels", Value::count(state.nesting - 1));
  }
  Pacer(vm).should_stop(kWorkPerForm);
}

}  // namespace cradle::vm
