// Reading, expanding and generating, and giving a fault its place.
#include "vm/compiler/compiler.h"

#include <algorithm>

#include "vm/code/debug_info.h"
#include "vm/compiler/expander.h"
#include "vm/compiler/generator.h"
#include "vm/compiler/globals.h"
#include "vm/interpreter/conditions.h"
#include "vm/text/ports.h"

namespace cradle::vm {

namespace {

Value compile_forms(Expander& expander, Value forms) {
  Vm& vm = expander.vm();
  const Value thunk = generate_thunk(expander, vm.failed() ? kFailed : expander.expand_body(forms));
  if (vm.failed() && expander.place().is_fixnum()) place_fault(vm, expander.source_name(), unpack(expander.place()));
  return thunk;
}

// Whether the text may define the name of one of the library's macros. It spares reading most sources twice.
bool may_hide_macro(const Vm& vm, std::string_view text) {
  constexpr std::string_view kDefine = "(define ";
  for (std::size_t at = text.find(kDefine); at != std::string_view::npos; at = text.find(kDefine)) {
    text.remove_prefix(at + kDefine.size());
    text.remove_prefix(std::min(text.find_first_not_of(" ("), text.size()));
    if (is_library_macro(vm.toolkit(), {text.data(), std::min(text.find_first_of(" \t\n()"), text.size())}))
      return true;
  }
  return false;
}

}  // namespace

Value read_forms(Expander& expander, Value port, std::uint32_t most) {
  Vm& vm = expander.vm();
  ListBuilder forms(vm);
  for (; most > 0; --most) {
    const Datum datum = read_datum(vm, port, &expander);
    if (vm.failed()) {
      place_fault(vm, expander.source_name(), datum.position);
      return kFailed;
    }
    if (datum.value == kEof) break;
    expander.set_place(pack(datum.position));
    forms.add(datum.value);
  }
  return forms.finish();
}

void look_ahead(Vm& vm, Value port) {
  if (vm.dialect() != Dialect::R7rs || !may_hide_macro(vm, vm.text(vm.slot(port, PortSlot::Buffer)))) return;
  const Root copy(vm, open_source_port(vm, vm.slot(port, PortSlot::Buffer), vm.root_record().fold_case));
  for (Root form(vm); *form != kEof && !vm.should_stop(); form = read_datum(vm, copy).value) {
    const Value name = part(vm, form, 1).is_pair() ? vm.car(part(vm, form, 1)) : part(vm, form, 1);
    const bool is_definition = vm.car(form) == vm.find_atom("define") && name.is_atom();
    if (is_definition && is_library_macro(vm.toolkit(), vm.text(name))) cell_to_define(vm, kSessionTop, name);
  }
  // Trouble in the text is reported in its turn, after the forms before it have run.
  if (const Fault fault = vm.take_fault(); fault.kind != FaultKind::Read) vm.fail(fault);
}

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
