// The general path of the interpreter: what dispatch() leaves to it, and the calls, returns and errors that follow.
#include "vm/interpreter/interpreter.h"

#include <algorithm>

#include "vm/compiler/globals.h"
#include "vm/compiler/sources.h"
#include "vm/image/lists.h"
#include "vm/interpreter/conditions.h"
#include "vm/interpreter/fast_path.h"
#include "vm/interpreter/rebinding.h"
#include "vm/library/linker.h"

namespace cradle::vm {

namespace {

// A step can be long if it is a primitive, so now and then the host is asked, and the clock ends the slice.
// Where the primitives since the last check have been slow, the next checks come sooner.
constexpr std::uint8_t kPrimitivesPerCheck = 128;
constexpr std::uint32_t kSlowPrimitives = 2000;  // Microseconds.
constexpr Microseconds kLongestSlice = 20'000;

// Settles most checks of arguments without a call. False means only that it takes more than the tag to tell.
bool has_type_by_tag(Value value, Type type) {
  static constexpr auto kTags = [] {
    constexpr std::uint16_t kFixnum = 0x5555;
    const auto bit = [](auto... tags) {
      return static_cast<std::uint16_t>((... | (1U << static_cast<unsigned>(tags))));
    };
    std::array<std::uint16_t, kTypeNames.size()> tags{};
    const auto of = [&tags](Type each) -> std::uint16_t& { return tags[static_cast<std::size_t>(each)]; };
    of(Type::Any) = UINT16_MAX;
    of(Type::Pair) = of(Type::List) = bit(Tag::Pair);
    of(Type::Symbol) = bit(Tag::Atom);
    of(Type::Vector) = bit(Tag::Vector);
    of(Type::Procedure) = bit(Tag::Code, Tag::Closure);
    of(Type::ExactInteger) = kFixnum;
    of(Type::Real) = of(Type::Number) = kFixnum | bit(Tag::Float);
    return tags;
  }();
  return (kTags[static_cast<std::size_t>(type)] >> static_cast<unsigned>(value.tag()) & 1) != 0;
}

bool have_types_by_tag(const Signature& signature, const Value* arguments, std::uint32_t count) {
  if (count > 3) return false;
  const auto fits = [&](std::uint32_t each) {
    return each >= count || has_type_by_tag(arguments[each], signature.type_of(each));
  };
  return fits(0) && fits(1) && fits(2);
}

[[gnu::noinline]] bool check_types(Vm& vm, const Signature& signature, const Value* arguments, std::uint32_t count) {
  for (std::uint32_t each = 0; each < count; ++each) {
    if (has_type(vm, arguments[each], signature.type_of(each))) continue;
    fail_expected(vm, kTypeNames[static_cast<std::size_t>(signature.type_of(each))].phrase, arguments[each]);
    return false;
  }
  return true;
}

}  // namespace

[[gnu::noinline]] Interpreter::Next Interpreter::begin(Value procedure, Value argument) {
  dispatch(nullptr);
  const std::array kept{procedure, argument};
  const RootedSpan roots(vm_, kept);
  if (!stack_.reset(kFalse)) return Next::Raise;
  if (vm_.is(procedure, Kind::Continuation)) {
    vm_.set_extent(vm_.slot(procedure, ContinuationSlot::Extent));
    registers_.below = procedure;
    result_ = argument;
    return Next::Return;
  }
  frame()[-1] = procedure;
  frame()[0] = argument;
  if (argument != kUnbound) ++registers_.top;
  return Next::Apply;
}

// A call of a primitive goes once round this loop, so its whole way is inlined here, and all that is rare is not.
// A build for size optimises across files, where that would take in the whole collector.
CRADLE_FLAT_ON_HOST Interpreter::Stop Interpreter::run(Value procedure, Value argument) {
  for (Next next = begin(procedure, argument);;) {
    if (next == Next::Execute) next = execute();
    if (next == Next::Apply) next = apply();
    if (next == Next::Return) next = return_result();
    switch (next) {
      case Next::Raise: next = raise(); break;
      case Next::Yield:
        if (stack_.capture(vm_.extent()) != kFailed) return Stop::Yielded;
        next = fail_to_yield();
        break;
      case Next::Finish: return Stop::Returned;
      case Next::Fail: return Stop::Failed;
      case Next::Interrupt: return Stop::Interrupted;
      default: break;
    }
  }
}

// Instructions.

// Most of what the threaded loop leaves is a call of a primitive, so that goes straight there and back.
Interpreter::Next Interpreter::execute() {
  for (;;) {
    const void* const* table = labels_;
    if (vm_.root(RootSlot::Rebound) != kNil) {
      if (vm_.root(RootSlot::Rebound) != vm_.transient().diverted) {
        registers_.top = registers_.frame + Code(vm_, frame()[-1]).frame_size();
        if (!divert(vm_, labels_)) return fail_here();
      }
      table = vm_.region<Diversion>(Region::Scratch)->table.data();
    }
    const std::uint8_t* at = dispatch(table);
    const Opcode opcode = plain_of(*at);
    if (kOptimiseForSize || (opcode != Opcode::APG && opcode != Opcode::APK)) return step(opcode, at);
    const Value procedure = opcode == Opcode::APG ? vm_.cars_block()[load_value(at + 3).index()] : load_value(at + 3);
    if (!procedure.is(Family::Primitive)) return step(opcode, at);

    static_assert(Is<Opcode::APG>::kSize == Is<Opcode::APK>::kSize);
    const std::uint32_t caller = registers_.frame;
    const Link link(Link::Call, at[1], offset_ + std::uint32_t{Is<Opcode::APG>::kSize});
    call(link, procedure, at[2]);
    if (const Next next = call_primitive(procedure); next != Next::Return) return next;
    frame()[-2] = result_;
    result_ = kUnspecified;
    registers_.frame = caller;
    offset_ = link.offset();
  }
}

Interpreter::Next Interpreter::step(Opcode opcode, const std::uint8_t* at) {
  const auto call_link = [&] { return Link(Link::Call, at[1], offset_ + instruction_of(opcode).size); };
  switch (opcode) {
    case Opcode::RTN: result_ = frame()[at[1]]; return Next::Return;
    case Opcode::APC: return call(call_link(), frame()[at[3]], at[2]);
    case Opcode::APK: return call(call_link(), load_value(at + 3), at[2]);
    case Opcode::APS: return call(call_link(), frame()[-1], at[2]);
    case Opcode::TAPC: return tail_call(at[1], frame()[at[3]], at[2]);
    case Opcode::TAPK: return tail_call(at[1], load_value(at + 3), at[2]);
    case Opcode::APG:
    case Opcode::TAPG: {
      const Value procedure = vm_.car(load_value(at + 3));
      if (procedure == kUnbound) return link_or_fail(load_value(at + 3));
      return opcode == Opcode::APG ? call(call_link(), procedure, at[2]) : tail_call(at[1], procedure, at[2]);
    }
    case Opcode::TAPY: return spread(frame()[at[1]], frame()[at[2]]);
    case Opcode::LOOP: return pause_at(at[1], load_u16(at + 2));
    case Opcode::LDG:
    case Opcode::STG: return link_or_fail(load_value(at + 2));
    default: return instruction_of(opcode).is_inline() ? call_inline(opcode, at) : allocate(opcode, at);
  }
}

// The instructions that go on with the next one. Each may allocate, which ends the life of `at`.
[[gnu::noinline]] Interpreter::Next Interpreter::allocate(Opcode opcode, const std::uint8_t* at) {
  const std::uint32_t size = size_at(at);
  const std::uint32_t first = at[1];
  std::optional<Value> result;
  switch (opcode) {
    case Opcode::BOX: result = vm_.cons(frame()[at[2]], kNil); break;
    case Opcode::LDFC: result = make_closure(load_u16(at + 6)); break;
    case Opcode::LDCT: result = stack_.capture(vm_.extent()); break;
    case Opcode::DEF: define_global(vm_, load_value(at + 2), frame()[first]); break;
    case Opcode::STE:
      if (frame()[first].is(Tag::Closure)) vm_.patch(frame()[first], 1 + load_u16(at + 3), frame()[at[2]]);
      break;
    default: vm_.fail("a local variable is used before its definition");
  }
  if (vm_.failed()) return fail_here();
  if (result) frame()[first] = *result;
  offset_ += size;
  return Next::Execute;
}

Value Interpreter::make_closure(std::uint32_t capture_count) {
  const Value closure = vm_.make_record(Kind::Closure, 1 + capture_count);
  if (closure == kFailed) return kFailed;
  const std::uint8_t* start = Code(vm_, frame()[-1]).begin();
  FastPath{vm_, start + offset_, start, frame(), nullptr, 0}.fill_closure(vm_.edit(closure, 0, 1 + capture_count),
                                                                          capture_count);
  return closure;
}

// Tries the instruction again if the variable turns out to name a builtin.
[[gnu::noinline]] Interpreter::Next Interpreter::link_or_fail(Value cell) {
  if (fill_from_builtin(vm_, cell)) return Next::Execute;
  vm_.fail(FaultKind::Unbound, "unbound variable", name_of_global(vm_, cell));
  return fail_here();
}

Interpreter::Next Interpreter::call_inline(Opcode opcode, const std::uint8_t* at) {
  const Code code(vm_, frame()[-1]);
  const Instruction& instruction = instruction_of(opcode);
  Value* arguments = frame() + code.frame_size() + kFrameHeader;
  std::uint32_t count = 0;
  at += 2;
  for (const char* letter = instruction.operands + 1; *letter != 0; at += operand_size(*letter++)) {
    if (*letter == 's') {
      arguments[count++] = frame()[*at];
    } else {
      arguments[count++] = *letter == 'i' ? Value::fixnum(static_cast<std::int8_t>(*at)) : load_value(at);
    }
  }
  const Value rebinding = rebinding_of(vm_, opcode, code);
  const Value procedure =
      rebinding != kUnbound ? rebinding : Value::builtin(Family::Primitive, instruction.primitive());
  return call(Link(Link::Inline, code.frame_size(), offset_), procedure, count);
}

Interpreter::Next Interpreter::call(Link link, Value procedure, std::uint32_t count) {
  registers_.frame += link.slots() + kFrameHeader;
  registers_.top = registers_.frame + count;
  frame()[-2] = link.word();
  frame()[-1] = procedure;
  return Next::Apply;
}

// The caller's frame stays for a primitive, and for a call that is going to fail, so that the error has a place.
Interpreter::Next Interpreter::tail_call(std::uint32_t base, Value procedure, std::uint32_t count) {
  const bool replaces =
      is_compiled(procedure) ? Code(vm_, procedure).accepts(count) : vm_.is(procedure, Kind::Continuation);
  if (!replaces) return call(Link(Link::Tail, base, offset_), procedure, count);
  Value* slots = frame();
  slots[-1] = procedure;
  for (std::uint32_t each = 0; each < count; ++each) slots[each] = slots[base + kFrameHeader + each];
  registers_.top = registers_.frame + count;
  return Next::Apply;
}

[[gnu::noinline]] Interpreter::Next Interpreter::spread(Value procedure, Value list) {
  const auto count = list_length(vm_, list);
  if (!count) vm_.fail("apply: expected a proper list", list);
  if (!count || !stack_.reserve(registers_.frame + *count)) return fail_here();
  frame()[-1] = procedure;
  registers_.top = registers_.frame;
  for (const Value argument : Items(vm_, list)) stack_.words()[registers_.top++] = argument;
  return Next::Apply;
}

// Each of these two makes the top frame a caller, as every frame is while the process is not running in it.

[[gnu::noinline]] Interpreter::Next Interpreter::fail_here() {
  call(Link(Link::Resume, Code(vm_, frame()[-1]).frame_size(), offset_), kFalse, 0);
  return Next::Raise;
}

[[gnu::noinline]] Interpreter::Next Interpreter::pause_at(std::uint32_t slots, std::uint32_t offset) {
  call(Link(Link::Resume, slots, offset), kFalse, 0);
  result_ = kUnspecified;
  return out_of_steps();
}

[[gnu::noinline]] Interpreter::Next Interpreter::out_of_steps() {
  const std::int32_t more = more_steps_ == nullptr || overran_ ? 0 : (*more_steps_)();
  if (more == 0) return Next::Yield;
  steps_ = more;
  return Next::Return;
}

// Calls and returns.

Interpreter::Next Interpreter::apply() {
  const Value procedure = frame()[-1];
  if (procedure.is(Family::Primitive)) return call_primitive(procedure);
  if (is_compiled(procedure)) return enter(procedure);
  if (vm_.is(procedure, Kind::Continuation)) return throw_to(procedure);
  vm_.fail("not a procedure", procedure);
  return Next::Raise;
}

Interpreter::Next Interpreter::enter(Value procedure) {
  const Code code(vm_, procedure);
  if (!code.accepts(argument_count())) return fail_arity();
  if (code.has_rest()) {
    const std::uint32_t required = code.required();
    const Value rest = gather(required);
    if (vm_.failed()) return Next::Raise;
    frame()[required] = rest;
    registers_.top = registers_.frame + required + 1;
  }
  if (registers_.frame > stack_.limit() && !stack_.make_room()) return Next::Raise;
  if (--steps_ < 0) return pause_at(argument_count(), 0);
  offset_ = 0;
  return Next::Execute;
}

Interpreter::Next Interpreter::call_primitive(Value procedure) {
  const Callable* primitive = vm_.primitive(procedure);
  if (primitive == nullptr) {
    vm_.fail("this machine lacks the primitive", procedure);
    return Next::Raise;
  }
  const Signature& signature = primitive->signature;
  const std::uint32_t count = argument_count();
  if (!signature.accepts(count)) return fail_arity();
  if (signature.checks_types() && (kOptimiseForSize || !have_types_by_tag(signature, frame(), count)) &&
      !check_types(vm_, signature, frame(), count))
    return Next::Raise;

  const StillStack still(vm_, registers_.top);
  const Value result = primitive->function(vm_, frame(), count);
  if (--vm_.transient().calls_to_check == 0) check_host();
  if (vm_.failed()) return Next::Raise;
  result_ = result;
  return std::exchange(vm_.transient().yielding, false) ? Next::Yield : Next::Return;
}

[[gnu::noinline]] void Interpreter::check_host() {
  vm_.should_stop();
  const Microseconds now = vm_.host().now();
  Vm::Transient& state = vm_.transient();
  state.calls_to_check = kPrimitivesPerCheck;
  if (!kOptimiseForSize) {
    const std::uint32_t before = std::exchange(state.last_check, static_cast<std::uint32_t>(now));
    const int calls = state.last_check - before > kSlowPrimitives ? 1 : 2 * state.calls_per_check;
    state.calls_to_check = state.calls_per_check =
        static_cast<std::uint8_t>(std::clamp<int>(calls, 1, kPrimitivesPerCheck));
  }
  if (registers_.floor != 0) return;  // A nested run cannot yield.
  if (deadline_ == 0) deadline_ = now + kLongestSlice;
  if (now > deadline_ || vm_.owes_steps()) {
    steps_ = 0;
    overran_ = true;
  }
}

Interpreter::Next Interpreter::throw_to(Value continuation) {
  Value values = frame()[0];
  if (argument_count() != 1)
    values = make_from_arguments(vm_, Kind::Values, Arguments(vm_, registers_.frame, argument_count()));
  if (vm_.failed()) return Next::Raise;
  result_ = values;
  if (vm_.slot(continuation, ContinuationSlot::Extent) != vm_.extent()) return call_library("%rewind", continuation);
  stack_.reset(continuation);
  return --steps_ < 0 ? out_of_steps() : Next::Return;
}

// Turns the top frame into a call of a library procedure with `first` and the result. If that is the call that has
// just failed, as a handler's does when the stack has no room for it, another try would only fail again.
[[gnu::noinline]] Interpreter::Next Interpreter::call_library(const char* name, Value first) {
  const Root kept(vm_, first);
  const Value procedure = library_value(vm_, name);
  if (vm_.failed() || frame()[-1] == procedure || !stack_.reserve(registers_.frame)) return Next::Raise;
  frame()[-1] = procedure;
  frame()[0] = first;
  frame()[1] = result_;
  registers_.top = registers_.frame + 2;
  return Next::Apply;
}

Interpreter::Next Interpreter::return_result() {
  const Link link(frame()[-2]);
  if (link.kind() == Link::Bottom) {
    if (!registers_.below.is_true()) return Next::Finish;
    if (!stack_.refill()) return Next::Raise;
    // Records with no frames could form a ring.
    const bool was_empty = registers_.frame == registers_.floor + kFrameHeader;
    return was_empty && ++empty_returns_ == 0 ? Next::Yield : Next::Return;
  }
  registers_.frame -= link.slots() + kFrameHeader;
  if (link.kind() == Link::Tail) return Next::Return;

  offset_ = link.offset();
  std::uint32_t slot = link.slots();
  if (link.kind() == Link::Inline) {
    const std::uint8_t* at = Code(vm_, frame()[-1]).begin() + offset_;
    slot = at[1];
    offset_ += size_at(at);
  }
  frame()[slot] = result_;
  result_ = kUnspecified;
  return Next::Execute;
}

// The arguments from `first` on, as a list.
Value Interpreter::gather(std::uint32_t first) {
  const StillStack still(vm_, registers_.top);
  Value list = kNil;
  for (std::uint32_t each = argument_count(); each > first; --each) list = vm_.cons(frame()[each - 1], list);
  return list;
}

// Errors.

[[gnu::noinline]] Interpreter::Next Interpreter::fail_arity() {
  const Value arguments = gather(0);
  vm_.fail(FaultKind::Arity, "wrong number of arguments to", arguments);
  return Next::Raise;
}

// The heap has no room for the stack. A handler needs steps to mend that, so a slice that has run out is lent some. If
// it runs out of those too, the process fails: asking its handlers again might never let the host have its turn.
[[gnu::noinline]] Interpreter::Next Interpreter::fail_to_yield() {
  constexpr std::int32_t kLentSteps = 10'000;
  if (steps_ > 0) return Next::Raise;
  if (std::exchange(has_borrowed_steps_, true)) vm_.set_extent(kNil);
  steps_ = kLentSteps;
  return Next::Raise;
}

// The top frame is that of the call that failed. A handler runs in its place.
[[gnu::noinline]] Interpreter::Next Interpreter::raise() {
  vm_.transient().yielding = false;
  vm_.transient().parking = Activity::Ready;
  const Fault fault = vm_.take_fault();
  if (fault.kind == FaultKind::Stop) return Next::Interrupt;
  if (!kOptimiseForSize && fault.kind == FaultKind::Postponed) {
    // With no steps left, the slice ends as `apply` is entered. So the image holds the call, as any other.
    steps_ = 0;
    overran_ = true;
    result_ = gather(0);
    return call_library("apply", frame()[-1]);
  }
  const bool has_frame = registers_.frame != 0;
  result_ = fault.kind == FaultKind::Raised ? fault.irritants[0]
                                            : make_condition(vm_, fault, has_frame ? frame()[-1] : kFalse);

  const Value handlers = vm_.parameter(DynamicKey::Handlers, kNil);
  if (!vm_.failed() && has_frame && handlers.is_pair() && call_library("%handle", handlers) == Next::Apply)
    return Next::Apply;
  if (!vm_.is(result_, Kind::Condition)) result_ = make_uncaught(vm_, result_);
  if (!vm_.failed()) return Next::Fail;
  result_ = kFailed;
  return vm_.drop_fault() == FaultKind::Stop ? Next::Interrupt : Next::Fail;
}

Value call_nested(Vm& vm, Value procedure, Value argument) {
  constexpr std::int32_t kSlice = 100'000;
  Stack::Registers& registers = vm.stack().registers();
  const Stack::Registers outer = registers;
  const Root outer_below(vm, outer.below);
  const Root outer_extent(vm, vm.extent());
  Root next(vm, procedure);
  Root value(vm, argument);
  registers = {.floor = outer.top, .frame = 0, .top = outer.top};
  vm.set_extent(kNil);

  for (std::uint32_t spent = 0; !vm.should_stop(); spent += kSlice) {
    if (spent > vm.limits().macro_budget) {
      vm.fail("a macro runs for too long", procedure);
      break;
    }
    Interpreter interpreter(vm, kSlice);
    const Interpreter::Stop stop = interpreter.run(next, value);
    value = interpreter.result();
    next = interpreter.continuation();
    if (stop == Interpreter::Stop::Returned) break;
    if (stop == Interpreter::Stop::Failed) fail_with(vm, value);
    if (stop == Interpreter::Stop::Interrupted) vm.fail(FaultKind::Stop, "interrupted");
  }

  registers = outer;
  vm.transient().parking = Activity::Ready;  // A nested run cannot wait.
  vm.set_extent(outer_extent);
  return vm.failed() ? kFailed : *value;
}

}  // namespace cradle::vm
