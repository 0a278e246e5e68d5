// Pushing, undoing and redoing the frames of the stack of sources.
#include "vm/compiler/sources.h"

#include <algorithm>

#include "vm/compiler/globals.h"
#include "vm/image/atoms.h"
#include "vm/image/lists.h"
#include "vm/interpreter/evaluation.h"
#include "vm/text/ports.h"
#include "vm/text/string_sink.h"

namespace cradle::vm {

namespace {

// A frame needs only the first change of each variable. Looking for it any further back than this would make loading a
// huge file a second time take quadratic time, and a second entry does no harm.
constexpr std::uint32_t kLongestSearch = 1024;
constexpr std::size_t kLongestTitle = 120;

bool is_file(const Heap& heap, Value evaluation) {
  return purpose_of(heap, evaluation) == Purpose::Load || purpose_of(heap, evaluation) == Purpose::Reload;
}

Value entries_of(const Heap& heap, Value frame) { return heap.slot(frame, SourceSlot::Entries); }

void exchange(Heap& heap, Value entry) {
  const Value place = heap.car(entry);
  const Value other = heap.cdr(entry);
  heap.set_cdr(entry, place.is_atom() ? heap.slot(place, AtomSlot::Global) : heap.car(place));
  if (place.is_atom()) {
    const Root kept(heap, entry);
    heap.set_slot(place, AtomSlot::Global, other);
  } else {
    heap.set_car(place, other);
  }
}

// Undoes a frame, or redoes one that was undone.
void toggle(Heap& heap, Value frame) {
  if (!heap.is(frame, Kind::Tuple) || !list_length(heap, entries_of(heap, frame))) return;
  heap.set_slot(frame, SourceSlot::Entries, reverse_in_place(heap, entries_of(heap, frame)));
  for (const Value entry : Items(heap, entries_of(heap, frame))) exchange(heap, entry);
}

void push(Heap& heap, Value frame) {
  const Value sources = heap.cons(frame, heap.root(RootSlot::Sources));
  if (!heap.failed()) heap.set_root(RootSlot::Sources, sources);
}

// Undoes a frame wherever it lies, and returns its pair of the stack, or #f. Those above it are undone meanwhile, so
// that they come to remember what lay below it.
Value take_out(Heap& heap, Value frame) {
  if (!list_length(heap, heap.root(RootSlot::Sources)) || !contains(heap, heap.root(RootSlot::Sources), frame))
    return kFalse;
  const auto move_top = [&heap](Root& from, Root& to) {
    const Value pair = from;
    from = heap.cdr(pair);
    heap.set_cdr(pair, to);
    to = pair;
    toggle(heap, heap.car(pair));
  };
  Root sources(heap, heap.root(RootSlot::Sources));
  Root above(heap);
  Root taken(heap);
  while (sources->is_pair() && heap.car(sources) != frame) move_top(sources, above);
  move_top(sources, taken);
  while (above->is_pair()) move_top(above, sources);
  heap.set_root(RootSlot::Sources, sources);
  return taken;
}

// The frame of an evaluation. It gets a new one if it has none, or if that was popped while it ran.
Value frame_of(Vm& vm, Value evaluation, Value title) {
  const Value known = vm.slot(evaluation, EvaluationSlot::Source);
  if (contains(vm, known.is_true() ? vm.root(RootSlot::Sources) : kNil, known)) return known;
  const Value frame = vm.make_tuple(Kind::Tuple, {vm.slot(evaluation, EvaluationSlot::Name), title, kNil, kFalse});
  push(vm, frame);
  if (!vm.failed()) vm.set_slot(evaluation, EvaluationSlot::Source, frame);
  return frame;
}

void append_entry(Heap& heap, Value frame, Value pair) {
  if (entries_of(heap, frame).is_pair()) {
    heap.set_cdr(heap.slot(frame, SourceSlot::LastEntry), pair);
  } else {
    heap.set_slot(frame, SourceSlot::Entries, pair);
  }
  heap.set_slot(frame, SourceSlot::LastEntry, pair);
}

bool has_entry(const Heap& heap, Value frame, Value cell) {
  std::uint32_t left = kLongestSearch;
  for (const Value entry : Items(heap, entries_of(heap, frame))) {
    if (heap.car(entry) == cell) return true;
    if (--left == 0) break;
  }
  return heap.car(heap.car(heap.slot(frame, SourceSlot::LastEntry))) == cell;
}

void note(Vm& vm, Value place, Value other) {
  if (!is_evaluation(vm, vm.evaluation())) return;
  const Value frame = frame_of(vm, vm.evaluation(), kFalse);
  const bool may_repeat = other != kUnbound || vm.car(vm.car(vm.slot(frame, SourceSlot::LastEntry))) == place;
  if (place.is_pair() && may_repeat && has_entry(vm, frame, place)) return;
  const Value pair = vm.cons(vm.cons(place, other), kNil);
  if (!vm.failed()) append_entry(vm, frame, pair);
}

// A definition that failed has hidden a name without giving it a value.
void drop_unfinished(Heap& heap, Value frame) {
  if (!heap.is(frame, Kind::Tuple) || !list_length(heap, entries_of(heap, frame))) return;
  Root rest(heap, reverse_in_place(heap, entries_of(heap, frame)));
  heap.set_slot(frame, SourceSlot::Entries, kNil);
  while (rest->is_pair()) {
    const Root pair(heap, rest);
    rest = heap.cdr(pair);
    const Value place = heap.car(heap.car(pair));
    if (heap.car(place.is_atom() ? heap.slot(place, AtomSlot::Global) : place) == kUnbound) {
      exchange(heap, heap.car(pair));
      continue;
    }
    if (!entries_of(heap, frame).is_pair()) heap.set_slot(frame, SourceSlot::LastEntry, pair);
    heap.set_cdr(pair, entries_of(heap, frame));
    heap.set_slot(frame, SourceSlot::Entries, pair);
  }
  if (entries_of(heap, frame) == kNil) take_out(heap, frame);
}

Value title_of(Heap& heap, Value port) {
  std::string_view text = heap.text(heap.slot(port, PortSlot::Buffer));
  const bool is_comment = text.starts_with(';');
  text.remove_prefix(std::min(text.find_first_not_of("; \t"), text.size()));
  std::array<char, kLongestTitle> title{};
  std::size_t size = is_comment ? std::min({text.find('\n'), text.size(), title.size()}) : 0;
  while (size > 0 && size < text.size() && (text[size] & 0xc0) == 0x80) --size;  // Cut between characters.
  std::copy_n(text.begin(), size, title.begin());
  return heap.make_bytes(Kind::Bytevector, {title.data(), size});
}

Value newest_file_named(const Heap& heap, Value name) {
  for (const Value frame : Items(heap, heap.root(RootSlot::Sources))) {
    if (heap.slot(frame, SourceSlot::Title).is_true() &&
        heap.text(heap.slot(frame, SourceSlot::Name)) == heap.text(name))
      return frame;
  }
  return kFalse;
}

}  // namespace

void open_source(Vm& vm, Value evaluation) {
  if (!is_file(vm, evaluation)) return;
  if (purpose_of(vm, evaluation) == Purpose::Reload) {
    vm.set_slot(evaluation, EvaluationSlot::Replaced,
                take_out(vm, newest_file_named(vm, vm.slot(evaluation, EvaluationSlot::Name))));
  }
  frame_of(vm, evaluation, title_of(vm, vm.slot(evaluation, EvaluationSlot::Input)));
}

void close_source(Vm& vm, Value evaluation, bool succeeded) {
  const Value frame = vm.slot(evaluation, EvaluationSlot::Source);
  const Value replaced = vm.slot(evaluation, EvaluationSlot::Replaced);
  if (!succeeded && !is_file(vm, evaluation)) drop_unfinished(vm, frame);
  if (!succeeded && is_file(vm, evaluation)) take_out(vm, frame);
  if (!succeeded && replaced.is_pair()) {
    toggle(vm, vm.car(replaced));
    vm.set_cdr(replaced, vm.root(RootSlot::Sources));
    vm.set_root(RootSlot::Sources, replaced);
  }
  vm.set_slot(evaluation, EvaluationSlot::Source, kFalse);
  vm.set_slot(evaluation, EvaluationSlot::Replaced, kFalse);
}

void define_global(Vm& vm, Value cell, Value value) {
  const std::array kept{cell, value};
  const RootedSpan roots(vm, kept);
  if (vm.cdr(cell).is_atom()) {
    // With the heap full, defining a name anew is how a user makes room, so the old value is let go. A program that is
    // only run can never be popped.
    const auto is_full = [&vm] { return vm.old_bytes() > vm.limits().heap_bytes; };
    if (is_full()) vm.collect_all();
    const bool forgets = is_full() || (purpose_of(vm, vm.evaluation()) == Purpose::Run && vm.car(cell) != kUnbound);
    note(vm, cell, forgets ? kUnspecified : vm.car(cell));
  }
  if (!vm.failed()) vm.set_car(cell, value);
}

void note_binding(Vm& vm, Value atom) { note(vm, atom, vm.slot(atom, AtomSlot::Global)); }

Status pop_source(Vm& vm) {
  if (take_out(vm, vm.car(vm.root(RootSlot::Sources))) == kFalse) return {Problem::Refused, "there is nothing to pop"};
  if (vm.take_fault().kind != FaultKind::None)
    return {Problem::NoMemory, "there is too little memory to undo every definition"};
  return {};
}

void for_each_definition(const Heap& heap, Value frame, FunctionRef<void(Value)> visit) {
  for (const Value entry : Items(heap, entries_of(heap, frame))) {
    if (heap.car(entry).is_pair()) visit(name_of_global(heap, heap.car(entry)));
  }
}

}  // namespace cradle::vm
