// The primitives behind equivalence, records, control, errors and eval. library/control.scm builds on them.
#include <algorithm>

#include "vm/compiler/compiler.h"
#include "vm/compiler/globals.h"
#include "vm/compiler/libraries.h"
#include "vm/compiler/sources.h"
#include "vm/equivalence.h"
#include "vm/interpreter/conditions.h"
#include "vm/interpreter/evaluation.h"
#include "vm/interpreter/interpreter.h"
#include "vm/interpreter/scheduler.h"
#include "vm/modules/basics.h"
#include "vm/modules/modules.h"
#include "vm/names.h"
#include "vm/numbers/numbers.h"
#include "vm/text/ports.h"
#include "vm/text/string_sink.h"
#include "vm/text/strings.h"

namespace cradle::vm {

namespace {

// Equivalence and types.

bool is_eq(Vm& /*vm*/, Value first, Value second) { return first == second; }
bool is_false(Vm& /*vm*/, Value value) { return value == kFalse; }
bool is_boolean(Vm& /*vm*/, Value value) { return value.is_boolean(); }
bool is_procedure(Vm& vm, Value value) { return has_type(vm, value, Type::Procedure); }

template <Kind kKind>
bool is_a(Vm& vm, Value value) {
  return vm.is(value, kKind);
}

bool are_same_boolean(Vm& /*vm*/, Value first, Value second, const Arguments& rest) {
  for (const Value each : rest) {
    if (each != first) return false;
  }
  return first == second;
}

// Records.

bool is_instance(Vm& vm, Value value, Value type) { return vm.is(value, Kind::Instance) && vm.slot(value, 0) == type; }

// The error takes the name of the accessor, which is the caller.
bool check_instance(Vm& vm, Value value, Value type) {
  if (is_instance(vm, value, type)) return true;
  Value accessor = kFalse;
  vm.stack().for_each_caller([&accessor](Value procedure, Link /*link*/) {
    accessor = procedure;
    return false;
  });
  StringSink text(vm);
  put_procedure_name(vm, accessor, text);
  text.put(": expected a record of type ");
  put_text(vm, vm.slot(type, 0), text);
  const Root message(vm, text.to_string());
  fail_with(vm, make_condition(vm, FaultKind::Error, message, vm.list({value})));
  return false;
}

Value field(Vm& vm, Value record, Value type, std::uint32_t slot) {
  return check_instance(vm, record, type) ? vm.slot(record, slot) : kFailed;
}

void set_field(Vm& vm, Value record, Value type, std::uint32_t slot, Value value) {
  if (check_instance(vm, record, type)) vm.set_slot(record, slot, value);
}

Value make_instance(Vm& vm, const Arguments& type_and_fields) {
  return type_and_fields.empty() ? vm.fail("a record needs a type")
                                 : make_from_arguments(vm, Kind::Instance, type_and_fields);
}

Value make_record_type(Vm& vm, Value name, Value fields) { return vm.make_tuple(Kind::RecordType, {name, fields}); }

// Control.

Value values(Vm& vm, const Arguments& results) {
  return results.size() == 1 ? results[0] : make_from_arguments(vm, Kind::Values, results);
}

Value values_to_list(Vm& vm, Value results) {
  return vm.is(results, Kind::Values) ? list_of_slots(vm, results) : vm.cons(results, kNil);
}

Value extent(Vm& vm) { return vm.extent(); }
void set_extent(Vm& vm, Value entries) { vm.set_extent(entries); }
Value parameter(Vm& vm, Value key, Value otherwise) { return vm.parameter(key, otherwise); }

Value console(Vm& /*vm*/, std::uint32_t number) { return Value::immediate(Family::Console, number % 3); }

Value extent_of(Vm& vm, Value continuation) {
  return vm.is(continuation, Kind::Continuation) ? vm.slot(continuation, ContinuationSlot::Extent) : kNil;
}

// The longest tail that two extents share. One is most often a tail of the other, near the front.
Value shared_extent(Vm& vm, Value first, Value second) {
  Items one(vm, first);
  Items other(vm, second);
  std::uint32_t first_length = 0;
  std::uint32_t second_length = 0;
  const auto step = [](Items& items, std::uint32_t& length) {
    if (!items.rest().is_pair()) return;
    ++items;
    ++length;
  };
  while (one != Items::end() || other != Items::end()) {
    if (one.rest() == second) return second;
    if (other.rest() == first) return first;
    step(one, first_length);
    step(other, second_length);
  }
  for (; first_length > second_length; --first_length) first = vm.cdr(first);
  for (; second_length > first_length; --second_length) second = vm.cdr(second);
  for (; first_length > 0 && first != second; --first_length, second = vm.cdr(second)) first = vm.cdr(first);
  return first;
}

void sleep(Vm& vm, Value seconds) {
  if (const auto duration = to_duration(vm, seconds)) Scheduler(vm).sleep(*duration);
}

// Returns the continuation at the end of the process.
Value prepare_exit(Vm& vm, Value status) {
  const std::int32_t code = status.is_fixnum() ? status.as_fixnum() : (status == kFalse ? 1 : 0);
  if (is_unfinished(vm, vm.evaluation()))
    set_outcome(vm, vm.evaluation(), {Ending::Exited, static_cast<std::uint8_t>(code)});
  return vm.make_tuple(Kind::Continuation, {kFalse, vm.extent()});
}

// Errors.

Value raise(Vm& vm, Value object) { return fail_with(vm, object); }

Value error(Vm& vm, Value message, const Arguments& irritants) {
  ListBuilder list(vm);
  for (const Value irritant : irritants) list.add(irritant);
  return fail_with(vm, make_condition(vm, FaultKind::Error, message, list.finish()));
}

template <ConditionSlot kSlot>
Value condition_part(Vm& vm, Value condition) {
  return vm.is(condition, Kind::Condition) ? vm.slot(condition, kSlot)
                                           : fail_expected(vm, "an error object", condition);
}

template <FaultKind kKind>
bool is_condition_of(Vm& vm, Value value) {
  return vm.is(value, Kind::Condition) &&
         vm.slot(value, ConditionSlot::Kind) == Value::count(static_cast<std::uint32_t>(kKind));
}

// Evaluation.

Value top_level_of(Vm& vm, Optional<Value> environment) {
  if (!environment) return kSessionTop;
  if (!vm.is(*environment, Kind::Environment)) return vm.fail("eval: expected an environment", *environment);
  return vm.slot(*environment, EnvironmentSlot::Bindings) == kFalse ? kSessionTop : *environment;
}

Value compile_form(Vm& vm, Value form, Optional<Value> environment) {
  return compile(vm, form, top_level_of(vm, environment));
}

// LispMe compiles a file as one block.
Value compile_from_port(Vm& vm, Value port, Value name, Optional<Value> environment) {
  const Value top = top_level_of(vm, environment);
  if (top == kSessionTop && vm.slot(port, PortSlot::Cursor) == Value::count(0)) look_ahead(vm, port);
  return compile_next(vm, port, string_to_utf8(vm, name), top, vm.dialect() == Dialect::LispMe);
}

void open_evaluation(Vm& vm) {
  if (!is_evaluation(vm, vm.evaluation())) return;
  open_source(vm, vm.evaluation());
  look_ahead(vm, vm.slot(vm.evaluation(), EvaluationSlot::Input));
}

// Another process can come here through a continuation, and then ends.
Value compile_from_evaluation(Vm& vm) {
  if (!has_flag(vm, vm.process(), kLeadingProcess)) return kFalse;
  const Value evaluation = vm.evaluation();
  const bool whole = vm.dialect() == Dialect::LispMe && purpose_of(vm, evaluation) != Purpose::Evaluate;
  return compile_next(vm, vm.slot(evaluation, EvaluationSlot::Input), vm.slot(evaluation, EvaluationSlot::Name),
                      kSessionTop, whole);
}

Value new_environment(Vm& vm) { return make_environment(vm, kFalse); }
Value interaction_environment(Vm& vm) { return vm.make_tuple(Kind::Environment, {kFalse}); }
Value features(Vm& vm) { return list_features(vm); }
void collect(Vm& vm) { vm.collect_all(); }

void stamp_library(Vm& vm, Value library, Value stamp) {
  if (vm.is(library, Kind::Environment)) vm.set_slot(library, EnvironmentSlot::Stamp, stamp);
}

// No program writes such a name, and its number is free in this image.
Value gensym(Vm& vm, Optional<Value> prefix) {
  for (;;) {
    const Value last = vm.module_state(kCoreModule);
    const std::uint32_t number = (last.is_fixnum() ? last.as_count() + 1 : 1) & Value::kMaxFixnum;
    vm.set_module_state(kCoreModule, Value::count(number));
    StringSink name(vm);
    put_text(vm, prefix.value_or(kFalse), name);
    name.put(name.size() == 0 ? "g#" : "#");
    name.put_number(number);
    if (vm.failed() || vm.find_atom(name.text()) == kFalse) return name.to_atom();
  }
}

constexpr Primitive kPrimitives[] = {
    {0, "eq?", "any any", typed<is_eq>},
    {1, "eqv?", "any any", typed<eqv>},
    {2, "not", "any", typed<is_false>},
    {3, "%field", "any type:any index", typed<field>},
    {4, "%set-field!", "any type:any index any", typed<set_field>},
    {5, "%instance?", "any type:any", typed<is_instance>},
    {6, "%make-instance", "any...", typed<make_instance>},
    {7, "%make-record-type", "symbol list", typed<make_record_type>},
    {8, "%stamp-library", "any any", typed<stamp_library>},
    {9, "equal?", "any any", typed<equal>},
    {10, "boolean?", "any", typed<is_boolean>},
    {11, "boolean=?", "boolean boolean boolean...", typed<are_same_boolean>},
    {12, "procedure?", "any", typed<is_procedure>},
    {13, "values", "any...", typed<values>},
    {14, "%values?", "any", typed<is_a<Kind::Values>>},
    {15, "%values->list", "any", typed<values_to_list>},
    {16, "%extent", "", typed<extent>},
    {17, "%set-extent!", "list", typed<set_extent>},
    {18, "%extent-of", "any", typed<extent_of>},
    {19, "%shared-extent", "list list", typed<shared_extent>},
    {20, "%parameter", "key:any otherwise:any", typed<parameter>},
    {21, "sleep", "seconds:real", typed<sleep>},
    {22, "%prepare-exit", "any", typed<prepare_exit>},
    {23, "raise", "any", typed<raise>},
    {24, "error", "message:any irritant:any...", typed<error>},
    {25, "error-object?", "any", typed<is_a<Kind::Condition>>},
    {26, "error-object-message", "error:any", typed<condition_part<ConditionSlot::Message>>},
    {27, "error-object-irritants", "error:any", typed<condition_part<ConditionSlot::Irritants>>},
    {28, "read-error?", "any", typed<is_condition_of<FaultKind::Read>>},
    {29, "file-error?", "any", typed<is_condition_of<FaultKind::File>>},
    {30, "%compile", "any [any]", typed<compile_form>},
    {31, "%compile-from-port", "port string [any]", typed<compile_from_port>},
    {32, "%open-evaluation", "", typed<open_evaluation>},
    {33, "%compile-from-evaluation", "", typed<compile_from_evaluation>},
    {34, "%make-environment", "", typed<new_environment>},
    {35, "interaction-environment", "", typed<interaction_environment>},
    {36, "features", "", typed<features>},
    {37, "gensym", "[prefix:any]", typed<gensym>},
    {38, "gc", "", typed<collect>},
    {39, "%console", "byte", typed<console>},
    {40, "%continuation?", "any", typed<is_a<Kind::Continuation>>},
    {41, "%macro?", "any", typed<is_a<Kind::Macro>>},
};

constexpr auto kBasicCoreRows = only_rows<22>(kPrimitives, {"eq?", "not", "sleep"});

}  // namespace

constinit const Module kCore{.number = kCoreModule, .name = "core", .primitives = kTableOf<kPrimitives>};
constinit const Module kBasicCore{.number = kCoreModule, .name = "core", .primitives = kTableOf<kBasicCoreRows>};

}  // namespace cradle::vm
