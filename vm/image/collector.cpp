// Tracing, sweeping and sliding. collector.h has the invariants.
#include "vm/image/collector.h"

#include <algorithm>
#include <cstring>

#include "vm/code/code.h"

namespace cradle::vm {

namespace {

// Work is counted in words visited. These are what other things cost.
constexpr std::size_t kWorkPerObject = 3;
constexpr std::size_t kWorkPerInstruction = 2;
constexpr std::size_t kWorkPerDeadAtom = 24;

constexpr std::size_t place_of(Tag tag) { return static_cast<std::size_t>(tag) / 2; }

}  // namespace

Collector::~Collector() {
  if (kOptimiseForSize) return;  // Only tests and benchmarks ask.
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
[[gnu::flatten]] CRADLE_SHARED inline void Collector::keep(Value value) {
  if (!value.is_reference()) return;
  Space& space = space_of(value);
  const Chunk& chunk = space.chunk_of(value.index());
  const std::uint32_t bit = bit_of(value.index());
  if ((chunk.live & bit) == 0) {
    space.promote(value.index());
    work_ += 2;
    if (!value.is_float()) space.written.add(space.chunks, value.index() / kChunkItems, bit);
  } else if ((chunk.marked & bit) == 0 && cycle_.phase == Phase::Marking) {
    shade(value);
  }
}

// Most values need nothing, which one bit tells: while marking is under way, whatever is marked is old too.
inline bool Collector::is_kept(Value value) const {
  if (value.is_fixnum()) return true;
  const Chunk* chunks = chunks_by_tag_[place_of(value.tag())];
  return chunks == nullptr || (chunks[value.index() / kChunkItems].*kept_bits_ & bit_of(value.index())) != 0;
}

[[gnu::flatten]] const Value* Collector::skip_kept(const Value* first, const Value* end) const {
  while (first != end && is_kept(*first)) ++first;
  return first;
}

[[gnu::flatten]] void Collector::keep_root(Value value) {
  work_ += kWorkPerObject;
  if (!is_kept(value)) keep(value);
}

// Returns how many it has kept. Each try gets further, since it skips what the last has kept.
std::size_t Collector::keep_some(std::span<const Value> values) {
  const Value* end = values.data() + values.size();
  const Value* next = skip_kept(values.data(), end);
  for (; next != end && work_ < quota_; next = skip_kept(next + 1, end)) {
    keep(*next);
    work_ += kWorkPerObject + 1;
  }
  const auto count = static_cast<std::size_t>(next - values.data());
  work_ += count;
  return count;
}

CRADLE_FLAT_ON_HOST bool Collector::collect_young(std::size_t work, std::size_t least) {
  chunks_by_tag_.fill(heap_.records_.chunks);
  chunks_by_tag_[place_of(Tag::Pair)] = heap_.cells_.chunks;
  chunks_by_tag_[place_of(Tag::Float)] = heap_.floats_.chunks;
  chunks_by_tag_[place_of(Tag::Immediate)] = nullptr;
  kept_bits_ = cycle_.phase == Phase::Marking ? &Chunk::marked : &Chunk::live;
  if (!keep_roots(work, least)) return false;
  Space& cells = heap_.cells_;
  Space& records = heap_.records_;
  Heap::Scan& code = heap_.young_.code;
  while (!cells.written.empty() || !records.written.empty() || code.record.is_true()) {
    if (work_ >= quota_) return false;
    if (code.record.is_true()) {
      keep_from_code(code);
    } else if (records.written.empty()) {
      keep_from_cell(cells.written.take(cells.chunks));
    } else {
      keep_from_record(records.written.take(records.chunks));
    }
  }
  heap_.bury_dead();
  if (!slide_young()) return false;
  for (Space* space : {&cells, &heap_.floats_, &records}) space->restart_allocation();
  heap_.young_bytes_ = 0;
  return true;
}

bool Collector::keep_roots(std::size_t work, std::size_t least) {
  const auto trace = [this](Value value) { keep_root(value); };
  keep_some(heap_.root_.slots);
  keep_some(heap_.fault_.irritants);
  for (const Root* root = heap_.roots_; root != nullptr; root = root->outer_) keep_root(root->value_);
  for (const RootedSpan* span = heap_.spans_; span != nullptr; span = span->outer_) keep_some(span->values_);
  return keep_stack(heap_.trace_machine(trace).subspan(heap_.kept_stack_words_), work, least);
}

// Sets the quota, which has to allow for a stack of the usual length, since every step reads that again.
bool Collector::keep_stack(std::span<const Value> stack, std::size_t work, std::size_t least) {
  const std::size_t usual = work == kAllWork ? kAllWork : heap_.limits_.stack_words * 5 / 4;
  const std::size_t length = std::min(stack.size(), usual);
  quota_ = std::max(work, work_ + length + least);
  const auto kept = static_cast<std::uint32_t>(keep_some(stack.first(length)));
  heap_.kept_stack_words_ = std::min(heap_.kept_stack_words_ + kept, heap_.still_stack_words_);
  return kept == stack.size();
}

// Runs down a young list without going through the work list.
void Collector::keep_from_cell(std::uint32_t cell) {
  for (;;) {
    work_ += 2 + kWorkPerObject;
    keep(heap_.cars()[cell]);
    const Value next = heap_.cdrs()[cell];
    if (!next.is_pair() || heap_.cells_.is_old(next.index()) || work_ >= quota_) return keep(next);
    cell = next.index();
    heap_.cells_.promote(cell);
  }
}

void Collector::keep_from_record(std::uint32_t index) {
  Value* body = heap_.table()[index];
  const Header shape(body[-1]);
  const auto keep_slots = [&](std::uint32_t first) {
    const std::uint32_t end = std::min(shape.slot_count(), first + kPageWords);
    const bool is_done = first >= end || keep_some({body + first, body + end}) == end - first;
    work_ += 2 * kWorkPerObject;
    return is_done;
  };
  const auto put_back = [&] { heap_.records_.written.add(heap_.records_.chunks, index / kChunkItems, bit_of(index)); };
  Pages pages(body);
  if ((pages.size() == 0 || shape.layout() == Layout::Prefixed) && !keep_slots(0)) return put_back();
  while (pages.has_written()) {
    const std::uint32_t page = pages.take_written();
    if (work_ >= quota_ || !keep_slots(page * kPageWords)) {
      pages.note_write(page * kPageWords);
      return put_back();
    }
    const bool is_copied = !kOptimiseForSize && cycle_.copied > page;
    if (is_copied && body == heap_.bodies() + cycle_.slide_from + Heap::kBodyPrefix) copy_page(page);
  }
  if (shape.kind() == Kind::Code) heap_.young_.code = {Value::reference(Tag::Code, index), Header::kPrefixSlots};
}

// Goes on from the slots to the constants. It serves marking too, where to keep a value is to shade it.
void Collector::keep_from_code(Heap::Scan& scan) {
  const Code code(heap_.body(scan.record));
  const std::uint8_t* at = code.begin() + (scan.done - Header::kPrefixSlots);
  for (const std::uint8_t* end = code.end(); at < end; at += size_at(at)) {
    if (work_ >= quota_) {
      scan.done = Header::kPrefixSlots + static_cast<std::uint32_t>(at - code.begin());
      return;
    }
    if (const std::uint32_t offset = instruction_of(plain_of(*at)).value_at; offset != 0) keep(load_value(at + offset));
    work_ += kWorkPerInstruction;
  }
  scan = {};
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
    work_ += 2 + words / 4;  // Moving a word is that much cheaper than following it.
  }
  to += words;
  return false;
}

// False if it has stopped short.
bool Collector::slide_young() {
  quota_ += heap_.limits_.step_work;
  std::uint32_t to = heap_.old_top_;
  for (std::uint32_t from = to + heap_.young_.gap, end = heap_.top_; from < end;) {
    if (work_ >= quota_) {
      heap_.old_top_ = to;
      heap_.young_.gap = from - to;
      heap_.young_.judged_top = end;
      return false;
    }
    const Value* start = heap_.bodies() + from;
    if (slide_body(from, to)) forget_if_atom(start[0].bits());
  }
  heap_.top_ = heap_.top_limit_ = heap_.old_top_ = to;
  heap_.young_ = {};
  return true;
}

inline void Collector::forget_if_atom(std::uint32_t index) {
  if (Header(heap_.table()[index][-1]).kind() != Kind::Atom) return;
  heap_.forget_atom(index);
  work_ += kWorkPerDeadAtom;
}

// Old objects.

void Collector::advance(std::size_t work) {
  quota_ = work_ + work;
  if (cycle_.phase == Phase::Idle) return start_marking(heap_);
  if (cycle_.phase == Phase::Marking) mark();
  if (cycle_.phase == Phase::Sweeping) sweep();
  if (cycle_.phase == Phase::Sliding) slide_old();
}

void Collector::sweep_on(std::size_t work) {
  quota_ = work_ + work;
  sweep();
}

// It comes up to a nursery late, by the chance of where young collections fell. In a heap that goes on growing, each
// doubling would double that chance, until one run of a program had a whole collection more than another. So there the
// next is planned as if this one had come as late as it can.
void Collector::collect_all_when_due() {
  const std::uint64_t latest = std::uint64_t{heap_.next_cycle_bytes_} + heap_.limits_.nursery_bytes;
  const auto reached = std::clamp<std::uint64_t>(heap_.old_bytes(), heap_.next_cycle_bytes_, latest);
  heap_.collect_old();
  const bool is_growing = heap_.old_bytes() > reached / 4 * 3;
  if (!kOptimiseForSize && is_growing) plan_next(static_cast<std::size_t>(heap_.old_bytes() * latest / reached));
}

void Collector::start_marking(Heap& heap) {
  heap.cycle_.phase = Phase::Marking;
  heap.kept_stack_words_ = 0;
  for (Space* space : {&heap.cells_, &heap.floats_, &heap.records_}) space->swept = space->full_since = 0;
}

CRADLE_FLAT_ON_HOST void Collector::mark() {
  Space& cells = heap_.cells_;
  Space& records = heap_.records_;
  while (work_ < quota_) {
    if (cycle_.scan.record.is_true()) {
      mark_from_record();
    } else if (!cells.grey.empty()) {
      mark_from_cell(cells.grey.take(cells.chunks));
    } else if (!records.grey.empty()) {
      cycle_.scan = {Value::reference(Tag::Record, records.grey.take(records.chunks))};
      work_ += 2;
      if (!kOptimiseForSize) fetch_ahead_of(cycle_.scan.record.index());
    } else {
      cycle_.phase = Phase::Sweeping;
      return heap_.bury_dead();
    }
  }
}

// Marking mostly waits for memory. So for each record of one grey chunk, it asks for a body of the next.
inline void Collector::fetch_ahead_of(std::uint32_t index) const {
  const std::uint32_t chunk = heap_.records_.chunk_of(index).grey.next;
  if (chunk == kNoChunk) return;
  const int place = static_cast<int>(index % kChunkItems);
  const int nearest = place + std::countr_zero(std::rotr(heap_.records_.chunks[chunk].grey.bits, place));
  __builtin_prefetch(heap_.table()[chunk * kChunkItems + static_cast<std::uint32_t>(nearest) % kChunkItems]);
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
  Heap::Scan& scan = cycle_.scan;
  const Value* body = heap_.body(scan.record);
  const Header shape(body[-1]);
  const std::uint32_t slot_count = shape.slot_count();
  const std::uint32_t end = std::min(slot_count, scan.done + step_words);
  for (std::uint32_t slot = scan.done; slot < end; ++slot) shade(body[slot]);
  work_ += end - std::min(scan.done, end) + kWorkPerObject;
  scan.done = std::max(scan.done, end);
  if (end != slot_count) return;
  if (shape.kind() == Kind::Code) return keep_from_code(scan);
  scan = {};
}

void Collector::sweep() {
  for (Space* space : {&heap_.cells_, &heap_.floats_, &heap_.records_}) {
    if (space->swept == kNoChunk) continue;
    for (; space->swept < space->chunk_count; ++space->swept) {
      if (work_ >= quota_ || !sweep_chunk(*space, space->swept)) return;
      space->note_swept();
    }
    space->swept = kNoChunk;
    space->first_hole = 0;
    space->restart_allocation();
  }
  cycle_ = {.phase = Phase::Sliding};
}

// False if it has freed only some of the chunk's dead.
bool Collector::sweep_chunk(Space& space, std::uint32_t chunk) {
  Chunk& state = space.chunks[chunk];
  std::uint32_t dead = state.live & ~state.marked;
  std::uint32_t left = &space == &heap_.records_ ? dead : 0;
  for (; left != 0 && work_ < quota_; left &= left - 1) {
    forget_if_atom(chunk * kChunkItems + static_cast<std::uint32_t>(std::countr_zero(left)));
    work_ += 1;
  }
  dead &= ~left;
  state.live &= ~dead;
  if (left == 0) state.marked = 0;
  work_ += kOptimiseForSize ? kWorkPerObject : 1;  // A board counts bits in software.
  if (dead != 0) {
    space.live_count -= static_cast<std::uint32_t>(std::popcount(dead));
    space.changed.add(space.chunks, chunk, dead);
  }
  return left == 0;
}

CRADLE_FLAT_ON_HOST void Collector::slide_old() {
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

// Each keeps enough for a nursery, or it would only have to grow again.
void Collector::release_some_memory() {
  const std::uint32_t words = heap_.top_ + heap_.limits_.nursery_bytes / 4;
  if (words + words / 8 < heap_.body_capacity_) {
    heap_.resize_bodies(words);
    return;
  }
  for (Space* space : {&heap_.cells_, &heap_.floats_, &heap_.records_}) {
    const std::uint32_t chunks = space->used_chunks() + 1;
    if (chunks >= space->chunk_count) continue;
    heap_.resize_space(*space, chunks);
    space->first_hole = 0;
    return space->restart_allocation();
  }
}

std::size_t Collector::room_left(const Heap& heap) {
  const std::size_t usable = heap.limits_.heap_bytes / 4 * 3;
  return usable - std::min(usable, heap.old_bytes() + std::size_t{heap.atom_capacity_} * sizeof(Value));
}

std::size_t Collector::room_for_bodies(const Heap& heap) {
  const std::size_t chunks = heap.cells_.chunk_count + heap.floats_.chunk_count + heap.records_.chunk_count;
  const std::size_t words = std::size_t{heap.top_} + heap.atom_capacity_ + heap.limits_.stack_words;
  const std::size_t taken = (words + 2 * chunks * kChunkItems) * sizeof(Value);
  return heap.limits_.heap_bytes - std::min(heap.limits_.heap_bytes, taken);
}

void Collector::finish() {
  cycle_ = {};
  const Limits& limits = heap_.limits_;
  const std::size_t live = heap_.old_bytes();
  plan_next(live);
  if (limits.step_work == 0) heap_.release_spare_memory(live + std::size_t{limits.nursery_bytes} * 5);
}

// Lets the heap double from `size` before the next full collection, but not far past its limit. The margin beyond the
// limit is what an error handler, or the evaluation that frees some memory, runs in.
void Collector::plan_next(std::size_t size) {
  const Limits& limits = heap_.limits_;
  const std::size_t live = heap_.old_bytes();
  const std::size_t margin = limits.heap_bytes / 16;
  const std::size_t ceiling = std::clamp(live + margin, limits.heap_bytes, limits.heap_bytes + 2 * margin);
  std::size_t growth = std::max(size, std::size_t{limits.nursery_bytes} * 4);
  // A collection in steps has to start early enough to end before the room does.
  if (limits.step_work != 0 && live < limits.heap_bytes)
    growth = std::min(growth, room_left(heap_) / (limits.is_cramped() ? 16 : 4));
  heap_.next_cycle_bytes_ = std::min(size + growth, ceiling);
}

}  // namespace cradle::vm
