// The tally module. A tally's count is in a C++ object while its machine lives, and in the image when that is saved.
#include "examples/embedding/tally.h"

#include <iostream>

#include "vm/compiler/expander.h"
#include "vm/foreign.h"
#include "vm/numbers/numbers.h"
#include "vm/text/sink.h"

namespace tally {

namespace {

namespace vm = cradle::vm;
using vm::Value;
using vm::Vm;

constexpr vm::BuiltinId kTallyType{kNumber, 0};

struct Tally {
  std::int64_t count = 0;
};

// The foreign type.

Tally* as_tally(vm::Native native) { return reinterpret_cast<Tally*>(native); }

void print(Vm& /*machine*/, Value /*state*/, vm::Sink& sink) { sink.put("#<tally>"); }
void finalise(Vm& /*machine*/, vm::Native native) { delete as_tally(native); }
Value pickle(Vm& machine, Value /*state*/, vm::Native native) {
  return vm::make_integer(machine, as_tally(native)->count);
}

// The state comes from an image, so it may be anything.
vm::Native unpickle(Vm& machine, Value state) {
  return reinterpret_cast<vm::Native>(new Tally{vm::to_int64(machine, state).value_or(0)});
}

constexpr vm::ForeignType kForeignTypes[] = {
    {.slot = 0, .name = "tally", .print = print, .finalise = finalise, .pickle = pickle, .unpickle = unpickle},
};

// The primitives. The signature in each row checks what it can, which is all but the foreign type.

Tally* tally_of(Vm& machine, Value value) {
  if (!vm::is_foreign(machine, value, kTallyType)) vm::fail_expected(machine, "a tally", value);
  return machine.failed() ? nullptr : as_tally(vm::native_of(machine, value).value_or(0));
}

Value make_tally(Vm& machine) { return vm::make_foreign(machine, kTallyType, Value::fixnum(0)); }

void tally_add(Vm& machine, Value value, vm::Optional<std::uint32_t> amount) {
  if (Tally* tally = tally_of(machine, value)) tally->count += amount.value_or(1);
}

Value tally_count(Vm& machine, Value value) {
  const Tally* tally = tally_of(machine, value);
  return tally == nullptr ? vm::kFailed : vm::make_integer(machine, tally->count);
}

constexpr vm::Primitive kPrimitives[] = {
    {0, "make-tally", "", vm::typed<make_tally>},
    {1, "tally-add!", "tally:any [amount:byte]", vm::typed<tally_add>},
    {2, "tally-count", "tally:any", vm::typed<tally_count>},
};

// The special forms.

// (repeat count body...) is (for-each (lambda (unused) body...) (iota count)), whatever the program has bound.
Value rewrite_repeat(vm::Expander& expander, Value form) {
  Vm& machine = expander.vm();
  if (!expander.has_parts(form, 2)) return vm::kFailed;
  const vm::Root counts(machine, machine.list({vm::library_identifier(machine, "iota"), vm::part(machine, form, 1)}));
  const Value parameters = machine.list({vm::library_identifier(machine, "unused")});
  const vm::Root lambda(machine,
                        machine.list({keyword(vm::Keyword::Lambda), parameters}, vm::parts_from(machine, form, 2)));
  return machine.list({vm::library_identifier(machine, "for-each"), lambda, counts});
}

// (head list) is one instruction.
Value expand_head(vm::Expander& expander, Value form) { return expander.expand_instruction(form, vm::Opcode::CAR); }

constexpr vm::SpecialForm kSpecialForms[] = {
    {.slot = 0, .name = "repeat", .synopsis = "(repeat count body...)", .rewrite = rewrite_repeat},
    {.slot = 1, .name = "head", .synopsis = "(head list)", .expand = expand_head},
};

void control(Vm& /*machine*/, vm::ModuleEvent event) {
  constexpr std::array kNames{"start", "create", "activate", "deactivate", "delete", "stop"};
  std::cout << "[" << kNames.at(static_cast<std::size_t>(event)) << "]\n";
}

}  // namespace

constexpr vm::Module kModule{.number = kNumber,
                             .name = "tally",
                             .primitives = vm::kTableOf<kPrimitives>,
                             .special_forms = kSpecialForms,
                             .foreign_types = kForeignTypes,
                             .control = control};

}  // namespace tally
