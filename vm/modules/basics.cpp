// The basic modules, and the hardware module whole.
#include "vm/modules/basics.h"

#include "vm/modules/modules.h"
#include "vm/vm.h"

namespace cradle::vm {

Value lacks_primitive(Vm& vm, Given /*given*/, std::uint32_t /*count*/) { return vm.fail("this machine lacks that"); }

const Toolkit& basic_toolkit() {
  static constexpr auto kBasicModules = [] {
    std::array<const Module*, kHardwareModule + 1> modules{};
    modules[kCoreModule] = &kBasicCore;
    modules[kListsModule] = &kBasicLists;
    modules[kNumbersModule] = &kBasicNumbers;
    modules[kHardwareModule] = &kHardware;
    return modules;
  }();
  static constexpr Toolkit kBasicToolkit{kBasicModules, {}};
  return kBasicToolkit;
}

bool may_be_in_programs(BuiltinId /*primitive*/) { return true; }

bool is_basic(BuiltinId primitive) {
  const Module* module = basic_toolkit().module(primitive.module);
  return module != nullptr && primitive.slot < module->primitives.rows.size() &&
         module->primitives.rows[primitive.slot].function != lacks_primitive;
}

}  // namespace cradle::vm
