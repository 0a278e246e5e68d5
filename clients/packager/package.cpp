#include "clients/packager/package.h"

#include <fmt/core.h>

#include "clients/command_line/command.h"
#include "clients/command_line/near_name.h"
#include "host/renumber.h"
#include "vm/compiler/compiler.h"
#include "vm/compiler/globals.h"
#include "vm/image/lists.h"
#include "vm/interpreter/conditions.h"
#include "vm/text/ports.h"

namespace cradle::clients {
namespace {

std::string report_of_fault(vm::Vm& vm) {
  const vm::Fault fault = vm.take_fault();
  const vm::Root condition(
      vm, fault.kind == vm::FaultKind::Raised ? fault.irritants[0] : vm::make_condition(vm, fault, vm::kFalse));
  std::string text;
  const auto gather = [&text](std::string_view part) { text += part; };
  vm::CallbackSink sink(gather);
  vm::report(vm, condition, sink);
  return text;
}

}  // namespace

Package::Package(const storage::Image& image, std::string name, const std::optional<std::string>& entry)
    : name_(std::move(name)) {
  source_.open(image, name_);
  vm::Machine& machine = source_.machine();
  vm::Vm& vm = machine.vm();
  const auto unfinished = [&vm] { return vm.root(vm::RootSlot::Evaluations); };
  if (entry) {
    for (std::uint32_t left = vm::list_length(vm, unfinished()).value_or(0); left > 0; --left)
      machine.interrupt(vm::id_of(vm, vm.car(unfinished())));
    compile_entry(*entry);
    // How often the session was looked at makes no difference to the app.
    vm.set_root(vm::RootSlot::LastEvaluation, vm::Value());
  } else if (unfinished().is_pair()) {
    vm.set_root(vm::RootSlot::Entry, vm::kNil);
  } else if (!machine.has_entry() && machine.state() == vm::State::Idle) {
    throw Failure(
        fmt::format("\"{}\" has no computation to go on with. Say where the app starts: --entry '(main)'", name_));
  }
  machine.pause();

  std::vector<std::string> names;
  machine.for_each_name([&names](std::string_view known) { names.emplace_back(known); });
  require(host::shake(machine, reach_));
  for (const host::MissingName& missing : reach_.missing) {
    if (!missing.is_in_entry) continue;
    throw Failure(fmt::format("the entry uses `{}`, which \"{}\" does not define.{}", missing.name, name_,
                              did_you_mean(missing.name, names)));
  }
}

void Package::compile_entry(const std::string& text) {
  vm::Vm& vm = source_.machine().vm();
  const vm::Root source_name(vm, vm.make_bytes(vm::Kind::Bytevector, "entry"));
  const vm::Root port(vm,
                      vm::open_source_port(vm, vm.make_bytes(vm::Kind::Bytevector, text), vm.root_record().fold_case));
  const vm::Value procedure = vm::compile_next(vm, port, source_name, vm::kSessionTop, /*whole=*/true);
  if (vm.failed()) throw Failure(report_of_fault(vm));
  if (procedure == vm::kFalse) throw Failure("--entry needs an expression, such as '(main)'.", ExitStatus::WrongUsage);
  vm.set_root(vm::RootSlot::Entry, procedure);
}

void Package::copy_to(vm::Machine& target) { require(host::renumber(source_.machine(), target)); }

void Package::require(vm::Status status) const {
  if (!status.ok()) throw Failure(fmt::format("cannot package \"{}\": {}.", name_, status.reason()));
}

}  // namespace cradle::clients
