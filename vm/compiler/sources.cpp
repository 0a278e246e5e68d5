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
constexpr std::uint32_t kLongestSearch = 2048;
constexpr std::size_t kLongestTitle = 120;

bool is_file(const Heap& heap, Value evaluation) {
  return purpose_of(heap, evaluation) == Purpose::Load || purpose_of(heap, evaluation) == Purpose::Reload;
}

Value entries_of(const Heap& heap, Value frame) { return heap.slot(frame, SourceSlot::Entries); }

// Entries are named by the slot of their place.
constexpr std::uint32_t kEntrySlots = 2;

std::uint32_t end_of_entries(const Heap& heap, Value frame) {
  const Value entries = entries_of(heap, frame);
  return entries.is_vector() ? std::min(heap.slot(frame, SourceSlot::Used).as_count(), heap.length(entries)) & ~1U : 0;
}

Value place_at(const Heap& heap, Value frame, std::uint32_t entry) { return heap.slot(entries_of(heap, frame), entry); }

void exchange(Heap& heap, Value frame, std::uint32_t entry) {
  const Value place = place_at(heap, frame, entry);
  const Root other(heap, place_at(heap, frame, entry + 1));
  heap.set_slot(entries_of(heap, frame), entry + 1,
                place.is_atom() ? heap.slot(place, AtomSlot::Global) : heap.car(place));
  if (place.is_atom()) {
    heap.set_slot(place, AtomSlot::Global, other);
  } else {
    heap.set_car(place, other);
  }
}

void undo(Heap& heap, Value frame) {
  for (std::uint32_t end = end_of_entries(heap, frame); end > 0;) exchange(heap, frame, end -= kEntrySlots);
}

void redo(Heap& heap, Value frame) {
  for (std::uint32_t entry = 0; entry < end_of_entries(heap, frame); entry += kEntrySlots) exchange(heap, frame, entry);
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
  const auto move_top = [&heap](Root& from, Root& to, void (*toggle)(Heap&, Value)) {
    const Value pair = from;
    from = heap.cdr(pair);
    heap.set_cdr(pair, to);
    to = pair;
    toggle(heap, heap.car(pair));
  };
  Root sources(heap, heap.root(RootSlot::Sources));
  Root above(heap);
  Root taken(heap);
  while (sources->is_pair() && heap.car(sources) != frame) move_top(sources, above, undo);
  move_top(sources, taken, undo);
  while (above->is_pair()) move_top(above, sources, redo);
  heap.set_root(RootSlot::Sources, sources);
  return taken;
}

// The frame of an evaluation. It gets a new one if it has none, or if that was popped while it ran.
Value frame_of(Vm& vm, Value evaluation, Value title) {
  const Value known = vm.slot(evaluation, EvaluationSlot::Source);
  if (contains(vm, known.is_true() ? vm.root(RootSlot::Sources) : kNil, known)) return known;
  const Value frame = vm.make_tuple(Kind::Tuple, {vm.slot(evaluation, EvaluationSlot::Name), title, kFalse, Value()});
  push(vm, frame);
  if (!vm.failed()) vm.set_slot(evaluation, EvaluationSlot::Source, frame);
  return frame;
}

// The caller keeps the place alive.
void append_entry(Heap& heap, Value frame, Value place, Value other) {
  const Root kept(heap, other);
  const std::uint32_t end = end_of_entries(heap, frame);
  if (end == 0 || end + kEntrySlots > heap.length(entries_of(heap, frame))) {
    const Value larger = heap.make_record(Kind::Vector, end + (end / 4 + 1) * kEntrySlots);
    if (heap.failed()) return;
    const std::span<Value> copy = heap.edit_slots(larger, 0, end);
    std::copy_n(heap.slots(entries_of(heap, frame)).begin(), copy.size(), copy.begin());
    heap.set_slot(frame, SourceSlot::Entries, larger);
  }
  heap.set_slot(entries_of(heap, frame), end, place);
  heap.set_slot(entries_of(heap, frame), end + 1, other);
  if (!heap.failed()) heap.set_slot(frame, SourceSlot::Used, Value::count(end + kEntrySlots));
}

bool has_entry(const Heap& heap, Value frame, Value cell, std::uint32_t searched) {
  const std::uint32_t end = end_of_entries(heap, frame);
  for (std::uint32_t entry = 0; entry < std::min(end, searched); entry += kEntrySlots) {
    if (place_at(heap, frame, entry) == cell) return true;
  }
  return place_at(heap, frame, end - kEntrySlots) == cell;
}

void note(Vm& vm, Value place, Value other) {
  if (!is_evaluation(vm, vm.evaluation())) return;
  const Value frame = frame_of(vm, vm.evaluation(), kFalse);
  if (place.is_pair() && has_entry(vm, frame, place, other != kUnbound ? kLongestSearch : 0)) return;
  append_entry(vm, frame, place, other);
}

// A definition that failed has hidden a name without giving it a value.
void drop_unfinished(Heap& heap, Value frame) {
  if (!heap.is(frame, Kind::Tuple)) return;
  for (std::uint32_t entry = end_of_entries(heap, frame); entry > 0;) {
    entry -= kEntrySlots;
    const Value place = place_at(heap, frame, entry);
    if (heap.car(place.is_atom() ? heap.slot(place, AtomSlot::Global) : place) != kUnbound) continue;
    exchange(heap, frame, entry);
    const std::uint32_t end = end_of_entries(heap, frame);
    for (std::uint32_t slot = entry; slot < end; ++slot) {
      const Value moved = slot + kEntrySlots < end ? place_at(heap, frame, slot + kEntrySlots) : Value();
      heap.set_slot(entries_of(heap, frame), slot, moved);
    }
    heap.set_slot(frame, SourceSlot::Used, Value::count(end - kEntrySlots));
  }
  if (end_of_entries(heap, frame) == 0) take_out(heap, frame);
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
  vm.truncate(entries_of(vm, frame), end_of_entries(vm, frame));
  if (!succeeded && !is_file(vm, evaluation)) drop_unfinished(vm, frame);
  if (!succeeded && is_file(vm, evaluation)) take_out(vm, frame);
  if (!succeeded && replaced.is_pair()) {
    redo(vm, vm.car(replaced));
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
  if (vm.drop_fault() != FaultKind::None)
    return {Problem::NoMemory, "there is too little memory to undo every definition"};
  return {};
}

void for_each_definition(const Heap& heap, Value frame, FunctionRef<void(Value)> visit) {
  for (std::uint32_t entry = 0; entry < end_of_entries(heap, frame); entry += kEntrySlots) {
    if (const Value place = place_at(heap, frame, entry); place.is_pair()) visit(name_of_global(heap, place));
  }
}

}  // namespace cradle::vm
