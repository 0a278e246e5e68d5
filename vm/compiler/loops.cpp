// Code for loops: a named let or do that needs no closure, and a local procedure's tail call of itself.
//
// A jump back gives all the parameters new values at once. Most can be computed straight into their slots; only one
// whose old value a later argument still reads has to wait in a spare slot.
#include "vm/compiler/descent.h"
#include "vm/compiler/generator.h"
#include "vm/image/lists.h"

namespace cradle::vm {

namespace {

bool is_step(Opcode opcode) { return opcode == Opcode::ADDI || opcode == Opcode::SUBI; }
bool is_selector(Opcode opcode) { return opcode == Opcode::CAR || opcode == Opcode::CDR || opcode == Opcode::CDDR; }

// Whether evaluating the node certainly changes no pair.
bool leaves_pairs_alone(Vm& vm, Value node) {
  const Descent descent(vm);
  if (kind_of(vm, node) != NodeKind::Inline) return kind_of(vm, node) <= NodeKind::Global;
  const auto opcode = Opcode(vm.slot(node, Part::Operator).as_count());
  if (descent.failed() || opcode == Opcode::SETCAR || opcode == Opcode::SETCDR) return false;
  for (const Value argument : Items(vm, vm.slot(node, Part::Arguments))) {
    if (!leaves_pairs_alone(vm, argument)) return false;
  }
  return true;
}

}  // namespace

[[gnu::noinline]] std::uint32_t Generator::enter_loop(Value loop, std::uint32_t top) {
  std::uint32_t next = top;
  for (const Value argument : Items(vm_, get(loop, Part::Arguments))) {
    generate(argument, slot(next), next);
    ++next;
  }
  vm_.set_slot(loop, Part::Head, Value::count(out_.offset() << 8 | top));
  return receive(get(loop, Part::Parameters), top);
}

// Whether evaluating the node may read the variable.
bool Generator::reads(Value node, Value variable) {
  const Descent descent(vm_);
  if (descent.failed() || kind(node) <= NodeKind::Global) return node == variable;
  if (kind(node) == NodeKind::If) {
    return reads(get(node, Part::Value), variable) || reads(get(node, Part::Consequent), variable) ||
           reads(get(node, Part::Rest), variable);
  }
  if ((kind(node) != NodeKind::Call && kind(node) != NodeKind::Inline) || reads(get(node, Part::Operator), variable))
    return true;
  for (const Value argument : Items(vm_, get(node, Part::Arguments))) {
    if (reads(argument, variable)) return true;
  }
  return false;
}

// Whether an argument such as (+ i 1) or (cdr list) gives the same if it is evaluated after the `later` ones.
bool Generator::can_wait(Value argument, Value parameter, Value later) {
  if (kind(argument) != NodeKind::Inline || vm_.car(get(argument, Part::Arguments)) != parameter ||
      has_flag(vm_, parameter, kBoxed))
    return false;
  const auto opcode = Opcode(get(argument, Part::Operator).as_count());
  if (!is_selector(opcode)) return is_step(opcode);
  for (const Value other : Items(vm_, later)) {
    if (!leaves_pairs_alone(vm_, other)) return false;
  }
  return true;
}

// False, with no code, if the call is not such a jump.
bool Generator::jump_back(Value call, Target target, std::uint32_t top) {
  const Value callee = get(call, Part::Operator);
  if (kind(callee) != NodeKind::Variable) return false;
  const bool is_loop = kind(get(callee, Part::Home)) == NodeKind::Loop;
  const Value parameters = get(is_loop ? get(callee, Part::Home) : lambda_, Part::Parameters);
  const auto count = list_length(vm_, get(call, Part::Arguments));
  const bool is_self = callee == self_ && target.kind == Target::Caller && !has_flag(vm_, lambda_, kHasRest);
  if ((!is_loop && !is_self) || count > kMostAtOnce || count != list_length(vm_, parameters)) return false;
  const std::uint32_t head = is_loop ? get(get(callee, Part::Home), Part::Head).as_count() : 0;
  const std::uint32_t first = head & 255;

  std::uint32_t waiting = 0;  // Bit n is for parameter n.
  std::uint32_t spilled = 0;
  std::uint32_t spare = top;
  std::uint32_t position = 0;
  Value rest = get(call, Part::Arguments);
  for (const Value parameter : Items(vm_, parameters)) {
    const Value argument = vm_.car(rest);
    rest = vm_.cdr(rest);
    bool is_needed = false;
    for (const Value later : Items(vm_, rest)) is_needed = is_needed || reads(later, parameter);
    if (!is_needed || (argument == parameter && !has_flag(vm_, parameter, kBoxed))) {
      generate(argument, slot(first + position), spare);
    } else if (can_wait(argument, parameter, rest)) {
      waiting |= 1U << position;
    } else {
      generate(argument, slot(spare), spare);
      ++spare;
      spilled |= 1U << position;
    }
    ++position;
  }

  position = 0;
  for (const Value argument : Items(vm_, get(call, Part::Arguments))) {
    if ((waiting >> position & 1) != 0) generate(argument, slot(first + position), spare);
    if ((spilled >> position & 1) != 0) deliver(top++, slot(first + position));
    ++position;
  }
  out_.emit(Opcode::LOOP, first + position, head >> 8);
  return true;
}

}  // namespace cradle::vm
