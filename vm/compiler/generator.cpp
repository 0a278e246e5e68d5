// Code for expressions, conditionals and calls.
#include "vm/compiler/generator.h"

#include "vm/compiler/descent.h"
#include "vm/image/lists.h"
#include "vm/image/traversal.h"
#include "vm/text/string_sink.h"
#include "vm/text/strings.h"

namespace cradle::vm {

namespace {

// Past this many slots an expression gets a frame of its own. One in the tail of a loop cannot, so this leaves room for
// a loop's variables, those on the way to its jump, and the arguments of a call there.
constexpr std::uint32_t kCrowded = Code::kMaxFrame - 3 * kMostAtOnce - 14;

// Likewise past this many bytes of code, which leaves room to finish the expressions that are under way.
constexpr std::uint32_t kLong = Code::kMaxBytes / 4 * 3;

Value describe_parameters(Vm& vm, Value parameters, bool has_rest) {
  if (!vm.limits().records_debug_info()) return kFalse;
  StringSink text(vm);
  for (Items items(vm, parameters); items != Items::end(); ++items) {
    text.put(has_rest && vm.cdr(items.rest()) == kNil ? " . " : " ");
    put_text(vm, vm.slot(*items, Part::Name), text);
  }
  return text.size() == 0 ? kFalse : text.to_bytevector();
}

Opcode opcode_of(const Heap& heap, Value node) {
  return Opcode(heap.slot(node, Part::Operator).as_count() % kInstructions.size());
}

bool is_test(const Heap& heap, Value node) {
  return kind_of(heap, node) == NodeKind::Inline && is_test(opcode_of(heap, node));
}

}  // namespace

Generator::Generator(Vm& vm, Value lambda, Value self, std::uint32_t& frames)
    : vm_(vm), lambda_(lambda), self_(self), frames_(frames), frame_(++frames), captured_(vm), out_(vm) {}

Value Generator::generate() {
  const Value parameters = get(lambda_, Part::Parameters);
  out_.set_place(get(lambda_, Part::Place));
  const std::uint32_t count = receive(parameters, 0);
  generate(get(lambda_, Part::Rest), {Target::Caller}, count);
  const bool has_rest = has_flag(vm_, lambda_, kHasRest);
  const Root description(vm_, describe_parameters(vm_, parameters, has_rest));
  return out_.finish({count, has_rest, capture_count_, has_flag(vm_, lambda_, kSealed)}, get(lambda_, Part::LambdaName),
                     description, get(lambda_, Part::SourceName));
}

void Generator::generate(Value node, Target target, std::uint32_t top) {
  Label end;
  generate_chain(node, target, top, end);
  out_.place(end);
}

// Each path either falls off the end of this code or jumps to `end`.
void Generator::generate_chain(Value node, Target target, std::uint32_t top, Label& end) {
  const Descent descent(vm_);
  for (RepeatDetector ring; !descent.failed() && !ring.repeats(node); node = get(node, Part::Rest)) {
    const bool is_full = top > kCrowded || out_.offset() > kLong;
    if (is_full && !target.in_loop && kind(node) > NodeKind::Global) return generate_split(node, target, top);
    switch (kind(node)) {
      case NodeKind::Then: generate(get(node, Part::Value), {Target::Nowhere}, top); break;
      case NodeKind::Bind: top = bind(get(node, Part::Bound), get(node, Part::Value), top); break;
      case NodeKind::Fix: top = bind_procedures(get(node, Part::Value), top); break;
      case NodeKind::Or: generate_or(node, target, top, end); break;
      case NodeKind::Case: return generate_case(node, target, top, end);
      case NodeKind::Loop:
        top = enter_loop(node, top);
        target.in_loop = true;
        break;
      case NodeKind::If: {
        const auto is_idle = [&](Part arm) {
          return target.kind == Target::Nowhere && kind(get(node, arm)) == NodeKind::Constant;
        };
        if (is_idle(Part::Consequent)) {
          branch(get(node, Part::Value), true, end, top);
          break;
        }
        Label otherwise;
        branch(get(node, Part::Value), false, is_idle(Part::Rest) ? end : otherwise, top);
        generate_chain(get(node, Part::Consequent), target, top, end);
        if (is_idle(Part::Rest)) return;
        out_.jump(end);
        out_.place(otherwise);
        break;
      }
      default: return generate_value(node, target, top);
    }
  }
}

[[gnu::noinline]] void Generator::generate_or(Value node, Target target, std::uint32_t top, Label& end) {
  if (target.kind == Target::Nowhere) return branch(get(node, Part::Value), true, end, top);
  const std::uint32_t value = operand(get(node, Part::Value), top);
  if (target.kind == Target::Slot && target.slot == value) return out_.emit_jump(Opcode::SELT, end, value);
  Label otherwise;
  out_.emit_jump(Opcode::SEL, otherwise, value);
  deliver(value, target);
  out_.jump(end);
  out_.place(otherwise);
}

// All the comparisons come first, then the else clause, then the others.
void Generator::generate_case(Value node, Target target, std::uint32_t top, Label& end) {
  std::uint32_t spare = top;
  const std::uint32_t key = operand(get(node, Part::Value), spare);
  ListBuilder labels(vm_);
  for (const Value clause : Items(vm_, get(node, Part::Clauses))) {
    Label label;
    for (const Value datum : Items(vm_, vm_.car(clause))) out_.emit_jump(Opcode::CASE, label, key, datum.bits());
    labels.add(Value::count(label.last_use));
  }
  generate_chain(get(node, Part::Rest), target, top, end);
  Value rest = labels.finish();
  for (const Value clause : Items(vm_, get(node, Part::Clauses))) {
    out_.jump(end);
    Label label{vm_.car(rest).as_count()};
    out_.place(label);
    generate_chain(vm_.cdr(clause), target, top, end);
    rest = vm_.cdr(rest);
  }
}

void Generator::generate_value(Value node, Target target, std::uint32_t top) {
  const NodeKind sort = kind(node);
  if (target.kind == Target::Nowhere && (sort <= NodeKind::Variable || sort == NodeKind::Lambda)) return;
  std::uint32_t result = target.kind == Target::Slot ? target.slot : top;
  switch (sort) {
    case NodeKind::Variable:
      if (target.kind == Target::Caller && !has_flag(vm_, node, kBoxed)) result = slot_of(node).value_or(result);
      load_variable(node, result, top);
      break;
    case NodeKind::Global:
      out_.set_place(get(node, Part::Place));
      out_.emit(Opcode::LDG, result, get(node, Part::Target).bits());
      break;
    case NodeKind::Assign:
    case NodeKind::Define:
      generate_store(node, top);
      if (target.kind != Target::Nowhere) load_constant(kUnspecified, result);
      break;
    case NodeKind::Lambda: {
      Root captured(vm_);
      const Root code(vm_, compile(node, kFalse, captured));
      make_closure(code, captured, result, top);
      break;
    }
    case NodeKind::Inline: generate_inline(node, opcode_of(vm_, node), result, top); break;
    case NodeKind::Call:
      if (jump_back(node, target, top)) return;
      return generate_call(get(node, Part::Operator), get(node, Part::Arguments), get(node, Part::Place), target, top);
    default: load_constant(node, result);
  }
  deliver(result, target);
}

void Generator::deliver(std::uint32_t from, Target target) {
  if (target.kind == Target::Caller) out_.emit(Opcode::RTN, from);
  if (target.kind == Target::Slot && target.slot != from) out_.emit(Opcode::LD, target.slot, from);
}

// The slot that holds the value: the variable's own, or else the next free one, which is then taken.
std::uint32_t Generator::operand(Value node, std::uint32_t& top) {
  if (kind(node) == NodeKind::Variable && !has_flag(vm_, node, kBoxed)) {
    if (const auto own = slot_of(node)) return *own;
  }
  generate(node, slot(top), top);
  return top++;
}

void Generator::generate_store(Value node, std::uint32_t top) {
  const Value target = get(node, Part::Target);
  const std::uint32_t value = operand(get(node, Part::Value), top);
  out_.set_place(get(node, Part::Place));
  if (!target.is_pair()) return out_.emit(Opcode::STB, fetch(target, top), value);
  out_.emit(kind(node) == NodeKind::Define ? Opcode::DEF : Opcode::STG, value, target.bits());
}

// `opcode` is the node's own, or a fused form of it.
void Generator::generate_inline(Value node, Opcode opcode, std::uint32_t result, std::uint32_t top) {
  std::array<std::uint32_t, 5> operands{};
  const char* letters = instruction_of(opcode_of(vm_, node)).operands;
  Value arguments = get(node, Part::Arguments);
  for (std::size_t each = 0; letters[each] != 0; ++each) {
    const Value argument = vm_.car(arguments);
    switch (letters[each]) {
      case 'd': operands[each] = result; continue;
      case 's': operands[each] = operand(argument, top); break;
      case 'i': operands[each] = argument.as_count(); break;
      default: operands[each] = argument.bits();
    }
    arguments = vm_.cdr(arguments);
  }
  out_.set_place(get(node, Part::Place));
  out_.emit(opcode, operands);
}

void Generator::generate_call(Value procedure, Value arguments, Value place, Target target, std::uint32_t top) {
  const std::uint32_t base = top;
  const bool is_tail = target.kind == Target::Caller;
  // A procedure that has to be computed waits in the slot that the call will put it in anyway.
  const bool is_computed = kind(procedure) > NodeKind::Global;
  if (is_computed) generate(procedure, slot(base + 1), base + 1);
  top += kFrameHeader;
  for (const Value argument : Items(vm_, arguments)) {
    generate(argument, slot(top), top);
    ++top;
  }
  const std::uint32_t count = top - base - kFrameHeader;

  if (kind(procedure) == NodeKind::Variable && get(procedure, Part::Home).is_pair())
    procedure = vm_.car(get(procedure, Part::Home));
  const bool is_self = procedure == self_ && self_.is_true() && !is_tail && !has_flag(vm_, lambda_, kHasRest) &&
                       list_length(vm_, get(lambda_, Part::Parameters)) == count;
  std::uint32_t spare = base + 1;
  const std::uint32_t holder = kind(procedure) == NodeKind::Variable && !is_self ? operand(procedure, spare) : base + 1;
  out_.set_place(place);
  if (is_self) {
    out_.emit(Opcode::APS, base, count);
  } else if (kind(procedure) == NodeKind::Global) {
    out_.emit(is_tail ? Opcode::TAPG : Opcode::APG, base, count, get(procedure, Part::Target).bits());
  } else if (kind(procedure) == NodeKind::Constant) {
    out_.emit(is_tail ? Opcode::TAPK : Opcode::APK, base, count, procedure.bits());
  } else {
    out_.emit(is_tail ? Opcode::TAPC : Opcode::APC, base, count, holder);
  }
  deliver(base, target);
}

// What is rare is kept out of line, so that its variables are not in every frame of the recursion.
[[gnu::noinline]] void Generator::generate_split(Value node, Target target, std::uint32_t top) {
  Node lambda(vm_, NodeKind::Lambda, kFalse);
  lambda.set(Part::Parameters, kNil);
  lambda.set(Part::Rest, node);
  for (const Part same : {Part::LambdaFlags, Part::LambdaName, Part::SourceName}) lambda.set(same, get(lambda_, same));
  set_flag(vm_, lambda, kHasRest, false);
  Root captured(vm_);
  const Root code(vm_, compile(lambda, kFalse, captured));
  make_closure(code, captured, top + 1, top + 1);
  out_.emit(target.kind == Target::Caller ? Opcode::TAPC : Opcode::APC, top, 0, top + 1);
  deliver(top, target);
}

// Jumps if the truth of the value is `jump_if`, and else falls through.
void Generator::branch(Value node, bool jump_if, Label& label, std::uint32_t top) {
  const Descent descent(vm_);
  if (descent.failed() || branch_on_test(node, jump_if, label, top)) return;
  if (kind(node) == NodeKind::Constant) {
    if (node.is_true() == jump_if) out_.jump(label);
    return;
  }
  Label past;
  const bool is_and = kind(node) == NodeKind::If && get(node, Part::Rest) == kFalse;
  if (is_and || kind(node) == NodeKind::Or) {
    const bool settles_on = !is_and;
    branch(get(node, Part::Value), settles_on, settles_on == jump_if ? label : past, top);
    branch(get(node, is_and ? Part::Consequent : Part::Rest), jump_if, label, top);
  } else if (kind(node) == NodeKind::If) {
    Label otherwise;
    branch(get(node, Part::Value), false, otherwise, top);
    branch(get(node, Part::Consequent), jump_if, label, top);
    out_.jump(past);
    out_.place(otherwise);
    branch(get(node, Part::Rest), jump_if, label, top);
  } else {
    out_.emit_jump(jump_if ? Opcode::SELT : Opcode::SEL, label, operand(node, top));
  }
  out_.place(past);
}

// Fuses a test with its branch. Outside sealed code `not` must stay an instruction, since it may be rebound.
bool Generator::branch_on_test(Value node, bool jump_if, Label& label, std::uint32_t top) {
  if (!is_test(vm_, node)) return false;
  const Value negated = opcode_of(vm_, node) == Opcode::NOT ? vm_.car(get(node, Part::Arguments)) : kUnbound;
  if (negated != kUnbound && has_flag(vm_, lambda_, kSealed)) {
    branch(negated, !jump_if, label, top);
    return true;
  }
  const auto fused = [this](Value test, std::uint32_t form) { return Opcode(with_sel(opcode_of(vm_, test)) + form); };
  if (!jump_if && is_test(vm_, negated)) {
    generate_inline(negated, fused(negated, 2), top, top);
    out_.emit(Opcode::NOT, top, top);
  } else {
    generate_inline(node, fused(node, jump_if ? 1 : 0), top, top);
  }
  out_.emit_jump(jump_if ? Opcode::SELT : Opcode::SEL, label, top);
  return true;
}

}  // namespace cradle::vm
