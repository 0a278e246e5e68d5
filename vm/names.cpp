// How procedures and other opaque values print.
#include "vm/names.h"

#include "vm/code/code.h"
#include "vm/code/debug_info.h"
#include "vm/compiler/builtins.h"
#include "vm/compiler/environment.h"
#include "vm/foreign.h"
#include "vm/interpreter/conditions.h"
#include "vm/text/strings.h"

namespace cradle::vm {

namespace {

void put_foreign(Vm& vm, Value value, Sink& sink) {
  const ForeignType* type = foreign_type_of(vm, value);
  if (type != nullptr && type->print != nullptr) return type->print(vm, foreign_state(vm, value), sink);
  sink.put("#<");
  sink.put(type != nullptr ? type->name : "foreign");
  sink.put(">");
}

// As "pid 12", "pid logger on @bit", "tag 7" or "node notes".
void put_identity(Vm& vm, Value value, Sink& sink) {
  const Value node = vm.slot(value, ProcessSlot::Node);
  const Value stamp = vm.slot(value, ProcessSlot::Stamp);
  const bool is_pid = vm.is(value, Kind::Process);
  if (is_pid || !node.is_atom()) {
    sink.put(is_pid ? "pid " : "tag ");
    put_text(vm, stamp, sink);
    if (!stamp.is_atom()) sink.put_number(vm.slot(value, ProcessSlot::Serial).as_count());
  }
  if (node.is_atom()) sink.put(is_pid ? " on " : "node ");
  put_text(vm, node, sink);
}

void put_sort(Vm& vm, Value value, Sink& sink) {
  const auto put_named = [&](const char* sort, Value name) {
    sink.put(sort);
    put_text(vm, name, sink);
  };
  switch (vm.kind(value)) {
    case Kind::Instance: {
      const Value type_name = vm.slot(vm.slot(value, 0), 0);
      return put_text(vm, type_name, sink, {vm.text(type_name).starts_with('%') ? 1U : 0U});  // As #<promise>.
    }
    case Kind::RecordType: return put_named("record-type ", vm.slot(value, 0));
    case Kind::Condition: return put_named("error ", vm.slot(value, ConditionSlot::Message));
    case Kind::Continuation: return sink.put("continuation");
    case Kind::Process:
    case Kind::Token: return put_identity(vm, value, sink);
    case Kind::Values: return sink.put("values");
    case Kind::Macro: return sink.put("macro");
    case Kind::Environment: return sink.put("environment");
    default: return sink.put(value.is(Family::Syntax) ? "syntax" : "internal");
  }
}

void put_signature(const Signature& signature, Sink& sink) {
  if (signature.text() != nullptr) {
    if (signature.words() != 0) sink.put(" ");
    return sink.put(signature.text());
  }
  for (std::uint32_t word = 0; word < signature.words(); ++word) {
    const bool is_rest = signature.has_rest() && word + 1 == signature.words();
    const bool is_optional = word >= signature.required() && !is_rest;
    sink.put(is_optional ? " [" : " ");
    sink.put(kTypeNames[static_cast<std::size_t>(signature.type_of(word))].word);
    if (is_optional) sink.put("]");
    if (is_rest) sink.put("...");
  }
}

}  // namespace

// Out of line, so that the name is not in the compiler's frames.
[[gnu::noinline]] bool is_private_primitive(const Vm& vm, Value procedure) {
  return vm.primitive(procedure) != nullptr && vm.primitive_name(procedure.as_builtin()).text()[0] == '%';
}

void put_procedure_name(Vm& vm, Value procedure, Sink& sink) {
  if (procedure.is(Family::Primitive)) {
    const BuiltinId id = procedure.as_builtin();
    if (vm.primitive(procedure) != nullptr) return sink.put(without_dialect(vm.primitive_name(id).text()));
    sink.put_number(id.slot);
    sink.put(" of module ");
    return sink.put_number(id.module);
  }
  const Value code = code_of(vm, procedure);
  const Value name = vm.is(code, Kind::Code) ? vm.slot(code, CodeSlot::Name) : kFalse;
  if (name.is_atom()) return put_text(vm, name, sink);
  sink.put("anonymous");
}

void put_usage(Vm& vm, Value procedure, Sink& sink) {
  sink.put("(");
  put_procedure_name(vm, procedure, sink);
  if (const Callable* primitive = vm.primitive(procedure)) {
    put_signature(primitive->signature, sink);
  } else if (is_compiled(procedure)) {
    const Code code(vm, procedure);
    const Value parameters = vm.slot(code.debug_info(), DebugSlot::Parameters);
    const bool has_rest = code.has_rest();
    if (vm.is(parameters, Kind::Bytevector)) {
      put_text(vm, parameters, sink);
    } else {
      for (std::uint32_t left = code.required(); left > 0; --left) sink.put(" _");
      if (has_rest) sink.put(" . _");
    }
  }
  sink.put(")");
}

void put_opaque(Vm& vm, Value value, Sink& sink) {
  const Root kept(vm, value);
  if (vm.is(value, Kind::Foreign)) return put_foreign(vm, value, sink);
  if (vm.is(value, Kind::Alias)) return put_text(vm, base_name(vm, value), sink);
  sink.put("#<");
  if (value.is(Family::Primitive) || is_compiled(value)) {
    sink.put("procedure ");
    put_procedure_name(vm, value, sink);
  } else {
    put_sort(vm, value, sink);
  }
  sink.put(">");
}

}  // namespace cradle::vm
