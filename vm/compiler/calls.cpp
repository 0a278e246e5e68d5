// Expanding calls: which become instructions, which become bindings, and how long ones are cut.
#include <algorithm>
#include <optional>

#include "vm/code/instructions.h"
#include "vm/compiler/expander.h"
#include "vm/compiler/globals.h"
#include "vm/interpreter/rebinding.h"
#include "vm/modules/modules.h"
#include "vm/names.h"

namespace cradle::vm {

namespace {

bool fits_operands(const Heap& heap, const char* letters, Value arguments) {
  for (const Value argument : Items(heap, arguments)) {
    const char letter = *letters++;
    const bool is_small = argument.is_fixnum() && argument.as_fixnum() >= INT8_MIN && argument.as_fixnum() <= INT8_MAX;
    if (letter == 0 || (letter == 'i' && !is_small) || (letter == 'v' && kind_of(heap, argument) != NodeKind::Constant))
      return false;
  }
  return *letters == 0;
}

// The inline instructions start at CONS, and one with a constant operand comes before the general one.
std::optional<Opcode> find_instruction(const Heap& heap, BuiltinId primitive, Value arguments) {
  for (std::size_t number = number_of(Opcode::CONS); number < kInstructions.size(); ++number) {
    const Instruction& instruction = kInstructions[number];
    if (instruction.primitive() == primitive && fits_operands(heap, instruction.operands + 1, arguments))
      return Opcode(number);
  }
  return std::nullopt;
}

bool folds_left(BuiltinId primitive) {
  return primitive == instruction_of(Opcode::ADD).primitive() || primitive == instruction_of(Opcode::SUB).primitive() ||
         primitive == instruction_of(Opcode::MUL).primitive();
}

Value make_instruction(Expander& expander, Opcode opcode, Value operands) {
  const Root kept(expander.vm(), operands);
  Node node(expander.vm(), NodeKind::Inline, expander.place());
  node.set(Part::Operator, Value::count(number_of(opcode)));
  node.set(Part::Arguments, operands);
  return node;
}

// The sum, difference or product of two small constants, or #f. Only sealed code can count on what `+` will mean.
Value fold_constants(const Expander& expander, BuiltinId primitive, Value operands) {
  const Heap& heap = expander.vm();
  const Value first = part(heap, operands, 0);
  const Value second = part(heap, operands, 1);
  const bool can =
      folds_left(primitive) && first.is_fixnum() && second.is_fixnum() && parts_from(heap, operands, 2) == kNil;
  if (kOptimiseForSize || !can || !expander.is_sealed()) return kFalse;
  std::int64_t result = std::int64_t{first.as_fixnum()} * second.as_fixnum();
  if (primitive == instruction_of(Opcode::ADD).primitive())
    result = std::int64_t{first.as_fixnum()} + second.as_fixnum();
  if (primitive == instruction_of(Opcode::SUB).primitive())
    result = std::int64_t{first.as_fixnum()} - second.as_fixnum();
  return Value::fits_fixnum(result) ? Value::fixnum(static_cast<std::int32_t>(result)) : kFalse;
}

// The instructions for a call of a primitive, or #f if there are none.
Value make_inline(Expander& expander, BuiltinId primitive, Value arguments) {
  Vm& vm = expander.vm();
  Root operands(vm, arguments);
  const std::uint32_t count = list_length(vm, arguments).value_or(0);
  for (std::uint32_t left = folds_left(primitive) && count <= 8 ? count : 0; left > 2; --left) {
    const Value first_two = make_inline(expander, primitive, vm.list({part(vm, operands, 0), part(vm, operands, 1)}));
    operands = vm.cons(first_two, parts_from(vm, operands, 2));
  }
  if (const Value folded = fold_constants(expander, primitive, operands); folded.is_true()) return folded;
  const auto opcode = find_instruction(vm, primitive, operands);
  return opcode ? make_instruction(expander, *opcode, operands) : kFalse;
}

// In a session's code an instruction stands for the session's variable, which a program may rebind later. In sealed
// code it stands for the primitive itself. A use of the other sort has to be a call.
bool can_inline_itself(const Expander& expander, BuiltinId id) {
  return expander.is_sealed() || is_private_primitive(expander.vm(), Value::builtin(Family::Primitive, id));
}

// This and the next are out of line, so that their variables are not in the frame of every call.
[[gnu::noinline]] std::optional<BuiltinId> primitive_to_inline(const Expander& expander, Meaning meaning) {
  const Vm& vm = expander.vm();
  const Value value = meaning.value.is_pair() ? vm.car(meaning.value) : meaning.value;
  if (vm.primitive(value) == nullptr) return std::nullopt;
  const BuiltinId id = value.as_builtin();
  const bool is_variable = meaning.top == kSessionTop;
  const bool can = is_variable
                       ? !expander.is_sealed() &&
                             vm.toolkit().modules[id.module]->primitives.find(vm.text(meaning.atom)) == id.slot &&
                             !is_rebound(vm, meaning.value)
                       : !meaning.value.is_pair() && can_inline_itself(expander, id);
  return can ? std::optional(id) : std::nullopt;
}

// LispMe evaluates arguments from right to left. Where that can show, they are bound in that order first.
[[gnu::noinline]] void bind_from_the_right(Expander& expander, Chain& chain, Value arguments) {
  Vm& vm = expander.vm();
  Root pairs(vm);
  bool any_effect = false;
  for (Items items(vm, arguments); items != Items::end(); ++items) {
    const NodeKind kind = kind_of(vm, *items);
    if (kind == NodeKind::Constant || kind == NodeKind::Lambda) continue;
    any_effect = any_effect || (kind != NodeKind::Variable && kind != NodeKind::Global);
    pairs = vm.cons(items.rest(), pairs);
  }
  if (!any_effect || vm.cdr(pairs) == kNil) return;
  for (const Value pair : Items(vm, pairs)) {
    const Value variable = make_variable(vm, kFalse);
    chain.bind(variable, vm.car(pair));
    vm.set_car(pair, expander.use(variable));
  }
}

// A node that makes a list of the values of many nodes, a few at a time.
Value make_long_list(Expander& expander, Value arguments) {
  Vm& vm = expander.vm();
  ListBuilder pieces(vm);
  for (Value rest = arguments; rest.is_pair();) {
    ListBuilder piece(vm);
    for (std::uint32_t left = kMostAtOnce; left > 0 && rest.is_pair(); --left, rest = vm.cdr(rest))
      piece.add(vm.car(rest));
    pieces.add(expander.call_primitive(kListPrimitive, piece.finish()));
  }
  return expander.call_primitive(kAppendPrimitive, pieces.finish());
}

}  // namespace

Value Expander::expand_call(Value form, Meaning meaning) {
  if (!list_length(vm_, form)) return fail("a call must be a proper list", form);
  const Value head = vm_.car(form);
  if (head.is(Family::Primitive)) meaning.value = head;
  const Root meaning_kept(vm_, meaning.value);
  const bool is_name = is_identifier(vm_, head);
  const Root procedure(vm_, is_name ? kFalse : expand(head));
  const Root arguments(vm_, expand_each(vm_.cdr(form)));

  Chain chain(vm_);
  if (is_lispme()) bind_from_the_right(*this, chain, arguments);
  // An argument may have given the name a cell.
  if (is_name && meaning.top.is_true() && binding_at(vm_, meaning.top, meaning.atom).is_true())
    meaning = resolve(vm_, head, environment());
  if (const auto primitive = primitive_to_inline(*this, meaning)) {
    if (const Value node = make_inline(*this, *primitive, arguments); node.is_true()) return chain.finish(node);
  }
  return chain.finish(make_call(is_name ? expand_reference(meaning) : *procedure, arguments));
}

Value Expander::expand_instruction(Value form, Opcode opcode) {
  const std::string_view letters = instruction_of(opcode).operands;
  const auto count = static_cast<std::uint32_t>(std::count(letters.begin(), letters.end(), 's'));
  return has_parts(form, count, count) ? make_instruction(*this, opcode, expand_each(vm_.cdr(form))) : kFailed;
}

Value Expander::call_primitive(BuiltinId primitive, Value arguments) {
  const Root kept(vm_, arguments);
  const Value node = can_inline_itself(*this, primitive) ? make_inline(*this, primitive, arguments) : kFalse;
  return node.is_true() ? node : make_call(Value::builtin(Family::Primitive, primitive), arguments);
}

// Boxes are made after the last value, because a continuation that returns into one again has to get new variables.
Value Expander::make_let(Value variables, Value values, Value body) {
  const std::array kept{variables, values, body};
  const RootedSpan roots(vm_, kept);
  Chain chain(vm_);
  Chain boxes(vm_);
  for (const Value variable : Items(vm_, variables)) {
    const bool must_wait = has_flag(vm_, variable, kBoxed) && vm_.cdr(values).is_pair();
    const Value holder = must_wait ? make_variable(vm_, kFalse) : variable;
    chain.bind(holder, vm_.car(values));
    if (must_wait) boxes.bind(variable, holder);
    values = vm_.cdr(values);
  }
  return chain.finish(boxes.finish(body));
}

Value Expander::make_call(Value procedure, Value arguments) {
  const std::array kept{procedure, arguments};
  const RootedSpan roots(vm_, kept);
  const std::uint32_t count = list_length(vm_, arguments).value_or(0);
  if (kind_of(vm_, procedure) == NodeKind::Lambda && count != 0 && !has_flag(vm_, procedure, kHasRest) &&
      list_length(vm_, vm_.slot(procedure, Part::Parameters)) == count) {
    return make_let(vm_.slot(procedure, Part::Parameters), arguments, vm_.slot(procedure, Part::Rest));
  }

  Node call(vm_, NodeKind::Call, place());
  if (count <= kMostAtOnce) {
    call.set(Part::Operator, procedure);
    call.set(Part::Arguments, arguments);
  } else {
    const Root apply(vm_, library_identifier(vm_, "apply"));
    call.set(Part::Operator, expand(apply));
    call.set(Part::Arguments, vm_.list({procedure, make_long_list(*this, arguments)}));
  }
  return call;
}

}  // namespace cradle::vm
