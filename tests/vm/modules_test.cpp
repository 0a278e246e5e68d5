// An embedder's own modules: their foreign values, and the events that they hear of.
#include <array>

#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/test_machine.h"
#include "vm/equivalence.h"
#include "vm/foreign.h"

namespace cradle::tests {
namespace {

using vm::Value;

TEST_CASE("a foreign value's hooks keep what it holds, compare it, and hear of its death") {
  struct Holder {
    Value held;
    bool is_finalised = false;
  };
  static constexpr vm::ForeignType kTypes[] = {{
      .slot = 0,
      .name = "holder",
      .eqv = [](const vm::Vm& /*vm*/, Value state, Value other) { return state == other; },
      .mark = [](vm::Native native,
                 vm::FunctionRef<void(Value)> keep) { keep(reinterpret_cast<Holder*>(native)->held); },
      .finalise = [](vm::Vm& /*vm*/, vm::Native native) { reinterpret_cast<Holder*>(native)->is_finalised = true; },
  }};
  static constexpr vm::Module kModule{.number = 0, .name = "holders", .foreign_types = kTypes};
  static constexpr std::array kModules{&kModule};
  static constexpr vm::Toolkit kToolkit{kModules, {}};

  Holder holder;
  TestMachine machine({.limits = {.stress = vm::Stress::Full}, .toolkit = &kToolkit});
  vm::Vm& heap = machine->vm();
  vm::Root value(heap, vm::make_foreign(heap, {0, 0}, Value::count(1), reinterpret_cast<vm::Native>(&holder)));
  holder.held = heap.make_float(2.5);
  heap.make_float(0);
  CHECK(heap.float_value(holder.held) == 2.5);
  CHECK(vm::eqv(heap, value, vm::make_foreign(heap, {0, 0}, Value::count(1))));
  CHECK_FALSE(vm::eqv(heap, value, vm::make_foreign(heap, {0, 0}, Value::count(2))));
  CHECK_FALSE(holder.is_finalised);
  value = vm::kNil;
  machine->collect();
  CHECK(holder.is_finalised);
}

TEST_CASE("a module hears that its image is being deleted, while it can still use it") {
  static constexpr vm::Module kModule{.number = 0, .name = "mourner", .control = [](vm::Vm& vm, vm::ModuleEvent event) {
                                        if (event == vm::ModuleEvent::Delete) vm.set_module_state(0, vm::kTrue);
                                      }};
  static constexpr std::array kModules{&kModule};
  static constexpr vm::Toolkit kToolkit{kModules, {}};
  TestMachine machine({.toolkit = &kToolkit});
  CHECK(machine->vm().module_state(0) == vm::kFalse);
  machine->announce_deletion();
  CHECK(machine->vm().module_state(0) == vm::kTrue);
}

TEST_CASE("the embedding example carries its module's value from one machine to another") {
  CHECK(run({{build_path("examples/embedding/embedding_example")}}).output ==
        "[start]\n[create]\n[activate]\n[deactivate]\n[stop]\n[start]\n[activate]\n(#<tally> "
        "2000)\n[deactivate]\n[stop]\n");
}

}  // namespace
}  // namespace cradle::tests
