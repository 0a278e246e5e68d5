// Looking at the machine from a program.
#include "vm/code/code.h"
#include "vm/code/disassembler.h"
#include "vm/modules/modules.h"
#include "vm/numbers/numbers.h"
#include "vm/text/output.h"

namespace cradle::vm {

namespace {

void disasm(Vm& vm, Value procedure) {
  if (!is_compiled(procedure)) {
    fail_expected(vm, "a procedure that is written in Scheme", procedure);
    return;
  }
  Output output(vm, vm.parameter(DynamicKey::OutputPort, kConsoleOutput), kTextualPort);
  disassemble(vm, code_of(vm, procedure), output);
}

Value heap_bytes(Vm& vm) {
  vm.collect_all();
  return make_integer(vm, static_cast<std::int64_t>(vm.old_bytes()));
}

constexpr Primitive kPrimitives[] = {
    {0, "disasm", "procedure", typed<disasm>},
    {1, "heap-bytes", "", typed<heap_bytes>},
};

}  // namespace

constinit const Module kInspect{.number = kInspectModule, .name = "inspect", .primitives = kTableOf<kPrimitives>};

}  // namespace cradle::vm
