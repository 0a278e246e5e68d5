// Making and reporting conditions.
#include "vm/interpreter/conditions.h"

#include "vm/code/code.h"
#include "vm/code/debug_info.h"
#include "vm/compiler/globals.h"
#include "vm/image/lists.h"
#include "vm/names.h"
#include "vm/text/printer.h"
#include "vm/text/string_sink.h"
#include "vm/text/strings.h"

namespace cradle::vm {

namespace {

constexpr std::uint32_t kBacktraceFrames = 16;
constexpr std::uint32_t kIrritantBytes = 400;
constexpr const char* kHeapFull = "out of memory: the heap is full";

// The library's own helpers, and the top level of a source with no positions, would tell a user nothing.
bool is_worth_showing(const Heap& heap, Code code) {
  if (!code.name().is_atom()) return has_positions(heap, code);
  return !code.is_sealed() || !heap.text(code.name()).starts_with('%');
}

Value capture_backtrace(Vm& vm) {
  // Frames cannot be walked across an allocation, so they are noted first.
  std::array<Value, 2 * kBacktraceFrames> noted{};
  const RootedSpan roots(vm, noted);
  std::uint32_t count = 0;
  std::uint32_t visited = 0;
  bool is_whole = true;
  vm.stack().for_each_caller([&](Value procedure, Link link) {
    is_whole = count < noted.size() && ++visited < 8 * kBacktraceFrames;
    if (is_whole && is_worth_showing(vm, Code(vm, procedure))) {
      noted[count++] = code_of(vm, procedure);
      noted[count++] = Value::count(link.offset() - (link.is_call() ? 1 : 0));
    }
    return is_whole;
  });

  Root backtrace(vm, is_whole ? kNil : kTrue);
  for (; count > 0; count -= 2) backtrace = vm.cons(vm.cons(noted[count - 2], noted[count - 1]), backtrace);
  return backtrace;
}

// Whether frames alone take a good part of the heap.
bool is_recursing_deeply(Vm& vm) {
  std::size_t left = vm.limits().heap_bytes / 4 / sizeof(Value);
  vm.stack().for_each_caller([&left](Value /*procedure*/, Link link) {
    left -= std::min<std::size_t>(left, link.slots() + kFrameHeader);
    return left != 0;
  });
  return left == 0;
}

void put_culprit(Vm& vm, const Fault& fault, Value procedure, Sink& sink) {
  const bool is_about_arguments =
      fault.kind == FaultKind::Error || fault.kind == FaultKind::File || fault.kind == FaultKind::Read;
  if (!is_about_arguments || vm.primitive(procedure) == nullptr || is_private_primitive(vm, procedure)) return;
  put_procedure_name(vm, procedure, sink);
  sink.put(": ");
}

void put_place(Vm& vm, Value source_name, Position position, Sink& sink) {
  put_text(vm, source_name, sink);
  sink.put(":");
  sink.put_number(position.line);
  sink.put(":");
  sink.put_number(position.column);
}

// The place of an instruction between two texts, or nothing if it is not known.
bool put_place_of_code(Vm& vm, Value record, std::uint32_t offset, const char* before, const char* after, Sink& sink) {
  if (!vm.is(record, Kind::Code)) return false;
  const Code code(vm.body(record));
  const Value source_name = vm.slot(code.debug_info(), DebugSlot::SourceName);
  const Position position = position_at(vm, code, offset);
  if (position.line == 0) return false;
  sink.put(before);
  put_place(vm, source_name, position, sink);
  sink.put(after);
  return true;
}

bool put_place_of_entry(Vm& vm, Value entry, const char* before, const char* after, Sink& sink) {
  return put_place_of_code(vm, vm.car(entry), vm.cdr(entry).as_count(), before, after, sink);
}

void put_first_place(Vm& vm, Value condition, Sink& sink) {
  const Value place = vm.slot(condition, ConditionSlot::Place);
  if (place.is_pair()) {
    put_place(vm, vm.car(place), {vm.car(vm.cdr(place)).as_count(), vm.cdr(vm.cdr(place)).as_count()}, sink);
    return sink.put(": ");
  }
  for (const Value entry : Items(vm, vm.slot(condition, ConditionSlot::Backtrace))) {
    if (put_place_of_entry(vm, entry, "", ": ", sink)) return;
  }
}

void put_message(Vm& vm, Value condition, Sink& sink) {
  Value message = vm.slot(condition, ConditionSlot::Message);
  Value irritants = vm.slot(condition, ConditionSlot::Irritants);
  // Many programs write (error 'who "what" irritant ...).
  if ((message.is_atom() || message == kFalse) && is_string(vm, vm.car(irritants))) {
    put_text(vm, message, sink);
    if (message.is_atom()) sink.put(": ");
    message = vm.car(irritants);
    irritants = vm.cdr(irritants);
  }
  print(vm, message, is_string(vm, message) ? PrintStyle::Display : PrintStyle::Write, sink, 4 * kIrritantBytes);

  const char32_t last = StringView(vm, message)[StringView(vm, message).size() - 1];
  const char* separator = last == ':' ? " " : ": ";
  if (last == ' ') separator = "";
  for (const Value irritant : Items(vm, irritants)) {
    if (vm.is_stopped()) break;
    sink.put(std::exchange(separator, " "));
    print(vm, irritant, PrintStyle::Write, sink, kIrritantBytes);
  }
  if (vm.is_stopped()) return sink.put("...");
  if (vm.slot(condition, ConditionSlot::Kind) == Value::count(static_cast<std::uint32_t>(FaultKind::Unbound))) {
    suggest_name(vm, vm.car(irritants), sink);
  }
}

void put_backtrace(Vm& vm, Value backtrace, Sink& sink) {
  Items entries(vm, backtrace);
  for (Value previous = kFalse; entries != Items::end(); previous = *entries, ++entries) {
    const Value code = vm.car(*entries);
    const bool repeats = code == vm.car(previous) && vm.cdr(*entries) == vm.cdr(previous);
    const bool is_top_level = !vm.slot(code, CodeSlot::Name).is_atom() && vm.cdr(entries.rest()) == kNil;
    // The first line has said where an error at top level is.
    if (repeats || (is_top_level && previous == kFalse)) continue;
    if (is_top_level) {
      put_place_of_entry(vm, *entries, "\n  from ", "", sink);
      continue;
    }
    sink.put("\n  in ");
    put_procedure_name(vm, code, sink);
    put_place_of_entry(vm, *entries, " at ", "", sink);
    const Value next = vm.car(vm.cdr(entries.rest()));
    if (vm.car(next) == code && vm.cdr(next) == vm.cdr(*entries)) sink.put(", many times");
  }
  if (entries.rest() != kNil) sink.put("\n  ...");
}

}  // namespace

Value make_condition(Vm& vm, FaultKind kind, Value message, Value irritants) {
  const std::array kept{message, irritants};
  const RootedSpan roots(vm, kept);
  const Value backtrace = capture_backtrace(vm);
  return vm.make_tuple(Kind::Condition,
                       {Value::count(static_cast<std::uint32_t>(kind)), message, irritants, backtrace, kFalse});
}

Value make_condition(Vm& vm, const Fault& fault, Value procedure) {
  const RootedSpan roots(vm, fault.irritants);
  StringSink text(vm);
  put_culprit(vm, fault, procedure, text);
  const bool is_runaway = fault.kind == FaultKind::HeapFull && is_recursing_deeply(vm);
  text.put(is_runaway ? "out of memory: recursion is too deep for the heap" : fault.message);
  if (*fault.detail != 0 || fault.kind == FaultKind::Arity) text.put(" ");
  text.put(fault.detail);
  if (fault.kind == FaultKind::Arity) put_usage(vm, procedure, text);
  const Root message(vm, text.to_string());

  ListBuilder irritants(vm);
  for (const Value irritant : fault.irritants) {
    if (irritant != kUnbound) irritants.add(irritant);
  }
  return make_condition(vm, fault.kind, message, irritants.finish());
}

Value make_uncaught(Vm& vm, Value object) {
  return make_condition(vm, Fault{FaultKind::Raised, "uncaught exception", "", {object, kUnbound}}, kFalse);
}

Value raised_object(const Heap& heap, Value condition) {
  if (condition == kFailed) return kFalse;
  const Value kind = heap.slot(condition, ConditionSlot::Kind);
  const bool stands_in = kind == Value::count(static_cast<std::uint32_t>(FaultKind::Raised));
  return stands_in ? heap.car(heap.slot(condition, ConditionSlot::Irritants)) : condition;
}

Value fail_with(Heap& heap, Value object) {
  if (object == kFailed) return heap.fail(FaultKind::HeapFull, kHeapFull);
  return heap.fail(FaultKind::Raised, "", object);
}

void place_fault(Vm& vm, Value source_name, Position position) {
  if (!vm.failed() || position.line == 0) return;
  const Fault fault = vm.take_fault();
  if (fault.kind == FaultKind::Stop || fault.kind == FaultKind::HeapFull) {
    vm.fail(fault);
    return;
  }
  const Root condition(vm, fault.kind == FaultKind::Raised ? fault.irritants[0] : make_condition(vm, fault, kFalse));
  if (vm.is(condition, Kind::Condition) && vm.slot(condition, ConditionSlot::Place) == kFalse) {
    const Value place = vm.list({source_name, Value::count(position.line)}, Value::count(position.column));
    vm.set_slot(condition, ConditionSlot::Place, place);
  }
  fail_with(vm, condition);
}

void put_place_in(Vm& vm, Value continuation, Sink& sink) {
  Value found = continuation;
  std::uint32_t offset = 0;
  std::uint32_t left = 8 * kBacktraceFrames;
  for_each_frame(vm, continuation, [&](Value procedure, Link link) {
    const Code code(vm, procedure);
    if (is_worth_showing(vm, code) || !code.is_sealed()) {
      found = procedure;
      offset = link.offset() - (link.is_call() ? 1 : 0);
    }
    return code.is_sealed() && --left != 0;
  });
  if (!is_compiled(found)) return;
  put_procedure_name(vm, found, sink);
  put_place_of_code(vm, code_of(vm, found), offset, " at ", "", sink);
}

void report(Vm& vm, Value condition, Sink& sink) {
  if (condition == kFailed) return sink.put(kHeapFull);
  put_first_place(vm, condition, sink);
  put_message(vm, condition, sink);
  put_backtrace(vm, vm.slot(condition, ConditionSlot::Backtrace), sink);
}

}  // namespace cradle::vm
