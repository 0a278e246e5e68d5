// Tracing, sweeping and sliding. collector.h has the invariants.
#include "vm/image/collector.h"

#include <algorithm>
#include <cstring>

#include "vm/code/code.h"

namespace cradle::vm {

namespace {

constexpr std::size_t kAllWork = SIZE_MAX / 2;

// The work that an object costs beside its words.
constexpr std::size_t kWorkPerObject = 3;

}  // namespace

Collector::~Collector() {
  heap_.longest_step_ = static_cast<std::uint32_t>(std::clamp<std::size_t>(work_, heap_.longest_step_, UINT32_MAX));
}

// What is done for each word or body is flattened. A build for size would else call each accessor, and take three times
// as long over a step.

inline Space& Collector::space_of(Value reference) const {
  if (reference.is_pair()) return heap_.cells_;
  return reference.is_float() ? heap_.floats_ : heap_.records_;
}

[[gnu::flatten]] inline void Collector::shade(Value value) {
  if (!value.is_reference()) return;
  Space& space = space_of(value);
  Chunk& chunk = space.chunk_of(value.index());
  const std::uint32_t bit = bit_of(value.index());
  if ((chunk.marked & bit) != 0) return;
  chunk.marked |= bit;
  if (!value.is_float()) space.grey.add(space.chunks, value.index() / kChunkItems, bit);
}

// Young objects.

// A promoted object joins the written ones, since it too may refer to young objects.
[[gnu::flatten]] inline void Collector::keep(Value value) {
  if (!value.is_reference()) return;
  Space& space = space_of(value);
  if (!space.is_old(value.index())) {
    space.promote(value.index());
    if (!value.is_float()) space.written.add(space.chunks, value.index() / kChunkItems, bit_of(value.index()));
  } else if (cycle_.phase == Phase::Marking) {
    shade(value);
  }
}

// Most values need nothing, which one bit tells: while marking is under way, whatever is marked is old too.
[[gnu::flatten]] const Value* Collector::skip_kept(const Value* first, const Value* end) const {
  const auto done = cycle_.phase == Phase::Marking ? &Chunk::marked : &Chunk::live;
  for (; first != end; ++first) {
    if (first->is_reference() && (space_of(*first).chunk_of(first->index()).*done & bit_of(first->index())) == 0) break;
  }
  return first;
}

void Collector::keep_each(std::span<const Value> values) {
  const Value* end = values.data() + values.size();
  for (const Value* next = skip_kept(values.data(), end); next != end; next = skip_kept(next + 1, end)) keep(*next);
  work_ += values.size();
}

void Collector::collect_young() {
  keep_roots();
  Space& cells = heap_.cells_;
  Space& records = heap_.records_;
  while (!cells.written.empty() || !records.written.empty()) {
    while (!cells.written.empty()) keep_from_cell(cells.written.take(cells.chunks));
    while (!records.written.empty()) keep_from_record(records.written.take(records.chunks));
  }
  heap_.bury_dead();
  slide_young();
  for (Space* space : {&cells, &heap_.floats_, &records}) space->restart_allocation();
  heap_.young_bytes_ = 0;
}

void Collector::keep_roots() {
  const auto keep_one = [this](Value value) {
    keep(value);
    ++work_;
  };
  const FunctionRef<void(Value)> trace(keep_one);
  keep_each(heap_.root_.slots);
  keep_each(heap_.fault_.irritants);
  for (const Root* root = heap_.roots_; root != nullptr; root = root->outer_) trace(root->value_);
  for (const RootedSpan* span = heap_.spans_; span != nullptr; span = span->outer_) keep_each(span->values_);
  heap_.trace_machine(trace);
}

// Runs down a young list without going through the work list.
void Collector::keep_from_cell(std::uint32_t cell) {
  for (;;) {
    work_ += 2;
    keep(heap_.cars()[cell]);
    const Value next = heap_.cdrs()[cell];
    if (!next.is_pair() || heap_.cells_.is_old(next.index())) return keep(next);
    cell = next.index();
    heap_.cells_.promote(cell);
  }
}

void Collector::keep_from_record(std::uint32_t index) {
  Value* body = heap_.table()[index];
  const Header shape(body[-1]);
  const auto keep_slots = [&](std::uint32_t first) {
    const std::uint32_t end = std::min(shape.slot_count(), first + kPageWords);
    if (first < end) keep_each({body + first, body + end});
    ++work_;
  };
  Pages pages(body);
  if (pages.size() == 0 || shape.layout() == Layout::Prefixed) keep_slots(0);
  while (pages.has_written()) {
    const std::uint32_t page = pages.take_written();
    keep_slots(page * kPageWords);
    const bool is_copied = !kOptimiseForSize && cycle_.copied > page;
    if (is_copied && body == heap_.bodies() + cycle_.slide_from + Heap::kBodyPrefix) copy_page(page);
  }
  if (shape.kind() == Kind::Code) Code(body).for_each_constant([this](Value value) { keep(value); });
}

// Steps over the body or filler at `from`, and moves a live body to `to`. Returns whether it was a dead body that its
// index still leads to.
[[gnu::flatten]] inline bool Collector::slide_body(std::uint32_t& from, std::uint32_t& to) {
  Value* start = heap_.bodies() + from;
  work_ += kWorkPerObject;
  if (start[0] == Heap::kFiller) {
    ++from;
    return false;
  }
  const std::uint32_t index = start[0].bits();
  const std::uint32_t words = Heap::footprint(Header(start[1]));
  const bool stays = from == to;
  from += words;
  if (index >= heap_.records_.capacity() || heap_.table()[index] != start + Heap::kBodyPrefix) return false;
  if (!heap_.records_.is_old(index)) return true;
  if (!stays) {
    std::memmove(heap_.bodies() + to, start, words * sizeof(Value));
    heap_.table()[index] = heap_.bodies() + to + Heap::kBodyPrefix;
    work_ += words / 4;  // Moving a word is that much cheaper than following it.
  }
  to += words;
  return false;
}

void Collector::slide_young() {
  std::uint32_t to = heap_.old_top_;
  for (std::uint32_t from = to, end = heap_.top_; from < end;) {
    const Value* start = heap_.bodies() + from;
    if (slide_body(from, to) && Header(start[1]).kind() == Kind::Atom) heap_.forget_atom(start[0].bits());
  }
  heap_.top_ = heap_.top_limit_ = heap_.old_top_ = to;
}

// Old objects.

void Collector::advance(std::size_t work) {
  quota_ = work_ + work;
  if (cycle_.phase == Phase::Idle) start_marking();
  if (cycle_.phase == Phase::Marking) mark();
  if (cycle_.phase == Phase::Sweeping) sweep();
  if (cycle_.phase == Phase::Sliding) slide_old();
}

void Collector::finish_sweeping() {
  quota_ = kAllWork;
  if (cycle_.phase == Phase::Sweeping) sweep();
}

// A collection that is under way keeps what was alive at its start, so a second one follows it.
void Collector::collect_all() {
  if (cycle_.phase != Phase::Idle) advance(kAllWork);
  advance(kAllWork);
}

void Collector::start_marking() {
  cycle_.phase = Phase::Marking;
  for (Space* space : {&heap_.cells_, &heap_.floats_, &heap_.records_}) space->swept = space->full_since = 0;
  keep_roots();
}

void Collector::mark() {
  Space& cells = heap_.cells_;
  Space& records = heap_.records_;
  while (work_ < quota_) {
    if (cycle_.scanning.is_true()) {
      mark_from_record();
    } else if (!cells.grey.empty()) {
      mark_from_cell(cells.grey.take(cells.chunks));
    } else if (!records.grey.empty()) {
      cycle_.scanning = Value::reference(Tag::Record, records.grey.take(records.chunks));
      cycle_.scanned = 0;
    } else {
      cycle_.phase = Phase::Sweeping;
      return heap_.bury_dead();
    }
  }
}

void Collector::mark_from_cell(std::uint32_t cell) {
  for (;;) {
    shade(heap_.cars()[cell]);
    const Value next = heap_.cdrs()[cell];
    work_ += kWorkPerObject;
    if (work_ >= quota_ || !next.is_pair()) return shade(next);
    cell = next.index();
    std::uint32_t& marked = heap_.cells_.chunk_of(cell).marked;
    if ((marked & bit_of(cell)) != 0) return;
    marked |= bit_of(cell);
  }
}

// Marks from one page of the record at most, so that a long vector takes many steps.
void Collector::mark_from_record() {
  const auto step_words = static_cast<std::uint32_t>(std::min<std::size_t>(quota_ - work_, kPageWords));
  const Value* body = heap_.body(cycle_.scanning);
  const Header shape(body[-1]);
  const std::uint32_t slot_count = shape.slot_count();
  const std::uint32_t end = std::min(slot_count, cycle_.scanned + step_words);
  for (std::uint32_t slot = cycle_.scanned; slot < end; ++slot) shade(body[slot]);
  work_ += end - std::min(cycle_.scanned, end) + kWorkPerObject;
  cycle_.scanned = end;
  if (end < slot_count) return;

  cycle_.scanning = kFalse;
  if (shape.kind() == Kind::Code) {
    Code(body).for_each_constant([this](Value value) { shade(value); });
    work_ += std::size_t{2} * shape.payload_words();
  }
}

void Collector::sweep() {
  for (Space* space : {&heap_.cells_, &heap_.floats_, &heap_.records_}) {
    if (space->swept == kNoChunk) continue;
    for (; space->swept < space->chunk_count; ++space->swept) {
      if (work_ >= quota_) return;
      sweep_chunk(*space, space->swept);
      space->note_swept();
    }
    space->swept = kNoChunk;
    space->first_hole = 0;
    space->restart_allocation();
  }
  cycle_ = {.phase = Phase::Sliding};
}

void Collector::sweep_chunk(Space& space, std::uint32_t chunk) {
  Chunk& state = space.chunks[chunk];
  const std::uint32_t dead = state.live & ~state.marked;
  state.live = state.marked;
  state.marked = 0;
  work_ += 1;
  if (dead == 0) return;

  space.live_count -= static_cast<std::uint32_t>(std::popcount(dead));
  space.changed.add(space.chunks, chunk, dead);
  if (&space != &heap_.records_) return;
  for_each_item(chunk, dead, [this](std::uint32_t index) {
    if (Header(heap_.table()[index][-1]).kind() == Kind::Atom) heap_.forget_atom(index);
    work_ += 1;
  });
}

void Collector::slide_old() {
  while (cycle_.slide_from < heap_.old_top_) {
    if (work_ >= quota_) return;
    // A build for size is for a board, where no body is long enough to need it.
    if (!kOptimiseForSize && (cycle_.copying.kind() != Kind::None || start_copy())) {
      copy_pages();
    } else {
      slide_body(cycle_.slide_from, cycle_.slide_to);
    }
  }
  heap_.top_ = heap_.top_limit_ = heap_.old_top_ = cycle_.slide_to;
  finish();
}

// Whether the body at this offset is the one that a live record has.
bool Collector::is_current(std::uint32_t offset) const {
  const Value* start = heap_.bodies() + offset;
  return heap_.records_.holds(start[0].bits()) && heap_.table()[start[0].bits()] == start + Heap::kBodyPrefix;
}

// False if the next body can slide at once, or has to.
bool Collector::start_copy() {
  const std::uint32_t gap = cycle_.slide_from - cycle_.slide_to;
  if (quota_ >= kAllWork || gap == 0 || !is_current(cycle_.slide_from)) return false;
  const Header shape(heap_.bodies()[cycle_.slide_from + 1]);
  const std::uint32_t words = Heap::footprint(shape);
  if (words <= std::max(heap_.limits_.step_work, 2 * kPageWords)) return false;

  cycle_.copy_to = cycle_.slide_to;
  if (gap < words) {
    if (heap_.top_ + words > heap_.body_capacity_ && !heap_.resize_bodies(heap_.top_ + words)) return false;
    cycle_.copy_to = heap_.top_;
    heap_.top_ = heap_.top_limit_ = heap_.old_top_ += words;
  }
  std::copy_n(heap_.bodies() + cycle_.slide_from, Heap::kBodyPrefix, heap_.bodies() + cycle_.copy_to);
  cycle_.copying = shape;
  return true;
}

void Collector::copy_page(std::uint32_t page) {
  Value* from = heap_.bodies() + cycle_.slide_from + Heap::kBodyPrefix;
  Value* to = heap_.bodies() + cycle_.copy_to + Heap::kBodyPrefix;
  if (from[-1] != cycle_.copying.word()) return;
  const std::uint32_t first = page * kPageWords;
  std::copy_n(from + first, std::min(kPageWords, cycle_.copying.payload_words() - first), to + first);
  Pages(to).copy_note(Pages(from), page);
  work_ += kPageWords;
}

// If the record has been cut short or has got another body meanwhile, the copy is just garbage.
void Collector::copy_pages() {
  const Value* start = heap_.bodies() + cycle_.slide_from;
  if (is_current(cycle_.slide_from) && start[1] == cycle_.copying.word() &&
      start[0] == heap_.bodies()[cycle_.copy_to]) {
    for (; cycle_.copied < Pages::count(cycle_.copying.payload_words()); ++cycle_.copied) {
      if (work_ >= quota_) return;
      copy_page(cycle_.copied);
    }
    heap_.table()[start[0].bits()] = heap_.bodies() + cycle_.copy_to + Heap::kBodyPrefix;
    if (cycle_.copy_to == cycle_.slide_to) cycle_.slide_to += Heap::footprint(cycle_.copying);
    cycle_.slide_from += Heap::footprint(cycle_.copying);
  }
  cycle_ = {.phase = Phase::Sliding, .slide_from = cycle_.slide_from, .slide_to = cycle_.slide_to};
}

std::size_t Collector::room_left(const Heap& heap) {
  const std::size_t usable = heap.limits_.heap_bytes / 4 * 3;
  return usable - std::min(usable, heap.old_bytes());
}

// Lets the heap double before the next full collection, but not far past its limit. The margin beyond the limit is
// what an error handler, or the evaluation that frees some memory, runs in.
void Collector::finish() {
  cycle_ = {};
  const Limits& limits = heap_.limits_;
  const std::size_t live = heap_.old_bytes();
  const std::size_t margin = limits.heap_bytes / 16;
  const std::size_t ceiling = std::clamp(live + margin, limits.heap_bytes, limits.heap_bytes + 2 * margin);
  std::size_t growth = std::max(live, std::size_t{limits.nursery_bytes} * 4);
  // A collection in steps has to start early enough to end before the room does.
  if (limits.step_work != 0 && live < limits.heap_bytes)
    growth = std::min(growth, room_left(heap_) / (limits.is_cramped() ? 16 : 4));
  heap_.next_cycle_bytes_ = std::min(live + growth, ceiling);
  if (limits.step_work == 0) heap_.release_spare_memory(live + std::size_t{limits.nursery_bytes} * 5);
}

}  // namespace cradle::vm
