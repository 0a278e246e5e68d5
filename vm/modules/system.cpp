// What the host tells of time, arguments and environment.

#include "vm/image/lists.h"
#include "vm/modules/modules.h"
#include "vm/numbers/numbers.h"
#include "vm/text/strings.h"
#include "vm/vm.h"

namespace cradle::vm {
namespace {

constexpr std::uint32_t kJiffiesPerSecond = 1'000'000;

Value current_second(Vm& vm) { return vm.make_float(static_cast<double>(vm.host().now()) / kJiffiesPerSecond); }
Value current_jiffy(Vm& vm) { return make_integer(vm, vm.host().now()); }
std::uint32_t jiffies_per_second(Vm& /*vm*/) { return kJiffiesPerSecond; }

Value command_line(Vm& vm) {
  ListBuilder arguments(vm);
  vm.host().for_each_argument([&](std::string_view argument) { arguments.add(make_string(vm, argument)); });
  return arguments.finish();
}

Value environment_variables(Vm& vm) {
  ListBuilder variables(vm);
  vm.host().for_each_variable([&](std::string_view name, std::string_view value) {
    const Root key(vm, make_string(vm, name));
    variables.add(vm.cons(key, make_string(vm, value)));
  });
  return variables.finish();
}

Value environment_variable(Vm& vm, Value string) {
  const Root wanted(vm, string_to_utf8(vm, string));
  Root found(vm, kFalse);
  vm.host().for_each_variable([&](std::string_view name, std::string_view value) {
    if (*found == kFalse && name == vm.text(wanted)) found = make_string(vm, value);
  });
  return found;
}

constexpr Primitive kPrimitives[] = {
    {0, "current-second", "", typed<current_second>},
    {1, "current-jiffy", "", typed<current_jiffy>},
    {2, "jiffies-per-second", "", typed<jiffies_per_second>},
    {3, "command-line", "", typed<command_line>},
    {4, "get-environment-variables", "", typed<environment_variables>},
    {5, "get-environment-variable", "name:string", typed<environment_variable>},
};

}  // namespace

constinit const Module kSystem{.number = kSystemModule, .name = "system", .primitives = kTableOf<kPrimitives>};

}  // namespace cradle::vm
