// Making objects, and the policy for when to collect and when to grow.
//
// Allocation claims a run of free items or a stretch of body space, and then bumps through it with no further checks.
// Each claim is charged to the nursery; when that is spent, young objects are collected, and that in turn pays for a
// step of any full collection. The heap limit is held against live data, so it is judged only after a full collection.
#include <algorithm>
#include <bit>

#include "vm/image/collector.h"
#include "vm/image/heap.h"

namespace cradle::vm {

namespace {

// The larger a heap, the more of its words miss the processor's caches. So that a real-time step takes no longer for
// that, the nursery and the step are both halved this many times, which leaves the collector's pace as it was.
std::uint32_t step_halvings(const Heap& heap) {
  constexpr std::size_t kCachedBytes = 2U << 20;
  constexpr std::uint32_t kMostHalvings = 3;
  if (kOptimiseForSize || heap.limits().step_work == 0) return 0;
  return std::min(static_cast<std::uint32_t>(std::bit_width(heap.old_bytes() / kCachedBytes)), kMostHalvings);
}

// Stress is for debugging, so a build for size has none.
Stress stress_of(const Limits& limits) { return kOptimiseForSize ? Stress::None : limits.stress; }

// As on a board, where even a young collection, or moving the regions, can take longer than a step should.
bool takes_cramped_steps(const Limits& limits) { return limits.step_work != 0 && limits.is_cramped(); }

// In a cramped heap it shrinks with the room that is left, until each allocation pays for a step.
std::uint32_t nursery_bytes_of(const Heap& heap) {
  std::size_t bytes = heap.limits().nursery_bytes >> step_halvings(heap);
  if (takes_cramped_steps(heap.limits())) bytes = std::min(bytes, Collector::room_left(heap) * 3 / 32);
  return std::max<std::uint32_t>(static_cast<std::uint32_t>(bytes), 1);
}

// A young collection that is unfinished after so many steps owes some, since the full one has had no share of them.
constexpr std::uint32_t kStepsToFallBehind = 8;
constexpr std::uint32_t kStepsToCatchUp = 3;

// A request with room for few more like it owes steps, or the room would end before the full collection does. Its size
// counts twice: fewer such objects fit, and each makes the collection longer.
std::uint32_t steps_owed_for(std::size_t bytes, const Heap& heap) {
  constexpr std::size_t kLeastSixteenth = 32;  // Small objects pay as they go, however little room there is.
  if (bytes < 2 * kLeastSixteenth) return 0;
  const std::size_t sixteenth = std::max(Collector::room_for_bodies(heap) / 16, kLeastSixteenth);
  const auto sixteenths = static_cast<std::uint32_t>(std::min<std::size_t>(bytes / sixteenth, 11));
  return sixteenths * sixteenths / 2;
}

}  // namespace

Value Heap::cons_slowly(Value car, Value cdr) {
  const Root car_kept(*this, car);
  const Root cdr_kept(*this, cdr);
  return make_room(&cells_, 0) ? cons_now(car, cdr) : kFailed;
}

Value Heap::make_float_slowly(double number) { return make_room(&floats_, 0) ? make_float_now(number) : kFailed; }

Value Heap::list(std::initializer_list<Value> items, Value tail) {
  const RootedSpan kept(*this, items);
  for (const auto* item = items.end(); item != items.begin();) tail = cons(*--item, tail);
  return tail;
}

Value Heap::make_record(Kind kind, std::size_t length) { return make_filled(kind, length, Value()); }

Value Heap::make_filled(Kind kind, std::size_t length, Value fill) {
  if (length > Header::kMaxLength) return fail_full();
  const Header shape(kind, static_cast<std::uint32_t>(length));
  const std::uint32_t words = footprint(shape);
  if (records_.next == records_.run_end || top_ + words > top_limit_) {
    const Root kept(*this, fill);
    if (!make_room(&records_, words)) return kFailed;
  }
  const Value record = Value::reference(tag_of(kind), records_.next++);
  place_body(record.index(), shape, words);
  std::fill_n(body(record), shape.payload_words(), fill);
  Pages(body(record)).reset(true);
  // The collection that makes room for a large record has seen to its filling, so the next need not read it all.
  // A cramped heap may have put that collection off.
  const bool is_fill_kept = words * sizeof(Value) >= limits_.nursery_bytes && !takes_cramped_steps(limits_);
  if (fill.is_reference() && !is_fill_kept) edit(record, 0, shape.payload_words());
  return record;
}

Value Heap::make_tuple(Kind kind, std::initializer_list<Value> slots) {
  const RootedSpan kept(*this, slots);
  const Value record = make_record(kind, slots.size());
  if (record != kFailed) std::copy(slots.begin(), slots.end(), edit(record, 0, this->length(record)));
  return record;
}

Value Heap::make_bytes(Kind kind, std::string_view bytes) {
  const Value record = make_record(kind, bytes.size());
  if (record != kFailed) std::copy(bytes.begin(), bytes.end(), fresh_bytes(record).begin());
  return record;
}

Value Heap::fail_full() { return fail(FaultKind::HeapFull, "out of memory: the heap is full"); }

// Provides an item of `space`, if given, and room for a body.
bool Heap::make_room(Space* space, std::uint32_t body_words) {
  if (failed()) return false;
  if (takes_cramped_steps(limits_) && stress_of(limits_) == Stress::None && grow_instead_of_step(space, body_words))
    return true;
  collect_for(std::size_t{body_words} * sizeof(Value));
  if (failed()) return false;
  if (claim(space, body_words)) return true;

  collect_young();
  if (claim(space, body_words)) return true;
  release_spare_memory(0);
  if (claim(space, body_words)) return true;
  collect_all();
  release_spare_memory(0);
  if (claim(space, body_words)) return true;
  fail_full();
  return false;
}

// To grow a region is work enough for one pause, so the step comes with the next allocation if it can wait. If there
// is no room to grow, it moves nothing, and makes the step due.
bool Heap::grow_instead_of_step(Space* space, std::uint32_t body_words) {
  const std::uint32_t needed = top_ + body_words;
  const bool is_used_up = space != nullptr && space->is_used_up();
  const bool can_wait = young_bytes_ + std::size_t{body_words} * sizeof(Value) < nursery_bytes_of(*this);
  if (!is_used_up && (needed <= body_capacity_ || !can_wait)) return false;

  const std::size_t wanted = std::size_t{needed} * sizeof(Value) + (is_used_up ? chunk_bytes(*space) : 0);
  if (memory_.has_room(wanted - std::min(wanted, std::size_t{body_capacity_} * sizeof(Value)))) {
    if (claim(space, body_words)) return true;
    top_limit_ = top_;
    if (resize_bodies(needed) && claim(space, body_words)) return true;
  }
  young_bytes_ = limits_.nursery_bytes;
  return false;
}

// Does the collecting that is due before `wanted_bytes` more are handed out, and holds the heap to its limit.
void Heap::collect_for(std::size_t wanted_bytes) {
  if (wanted_bytes > limits_.heap_bytes) {
    fail_full();
    return;
  }
  if (owes_steps() && wanted_bytes == 0) {
    if (take_cramped_step(true, 0)) --owed_steps_;
    return;
  }
  const auto is_due = [&] { return cycle_.phase != Phase::Idle || old_bytes() + wanted_bytes > next_cycle_bytes_; };
  // As the room runs out, the steps of a full collection come closer together, so that it ends first.
  const std::size_t nursery = nursery_bytes_of(*this);
  const bool takes_step = limits_.step_work != 0 && is_due();
  const std::size_t interval =
      takes_step ? std::clamp(Collector::room_left(*this) / 128, nursery / 8 + 1, nursery) : nursery;
  if (stress_of(limits_) == Stress::None && young_bytes_ + wanted_bytes < interval) return;

  const auto is_over = [&] { return old_bytes() + wanted_bytes > limits_.heap_bytes; };
  if (limits_.step_work == 0) {
    Collector collector(*this);
    collector.collect_young();
    if (!is_due() && stress_of(limits_) != Stress::Full) return;
    collector.collect_all_when_due();
    if (is_over()) fail_full();
    return;
  }

  if (takes_cramped_steps(limits_)) {
    owed_steps_ += steps_owed_for(wanted_bytes, *this);
    take_cramped_step(takes_step, wanted_bytes);
  } else {
    // A large request pays for as many steps as small ones of the same total would.
    for (std::size_t paid = 0; paid <= wanted_bytes; paid += nursery) {
      Collector collector(*this);
      collector.collect_young();
      if (!takes_step || !is_due()) return;  // A whole nursery is work enough for one pause.
      collector.advance(std::max<std::uint32_t>(limits_.step_work >> step_halvings(*this), 1));
    }
  }
  // Only a collection with no allocation during it can tell that the heap is full.
  if (!is_over() || old_bytes() + wanted_bytes <= next_cycle_bytes_) return;
  collect_all();
  if (is_over()) fail_full();
}

// The young collection and the full one share one allowance, and leave part of it if the bodies may have to grow.
// Returns whether the young one has ended.
bool Heap::take_cramped_step(bool advances, std::size_t wanted_bytes) {
  const bool may_grow = std::size_t{top_} + wanted_bytes / sizeof(Value) > body_capacity_;
  const std::size_t quarter = limits_.step_work / 4;
  const std::size_t allowance = quarter * (may_grow ? 11 : 17);
  Collector collector(*this);
  young_bytes_ = limits_.nursery_bytes;  // Until the young collection ends.
  if (!collector.collect_young(allowance - limits_.step_work, may_grow ? 0 : quarter * 2)) {
    // A program can undo the work of each step, or have too long a stack. Then it has to stop for the collector.
    if (++young_.steps == kStepsToFallBehind) owed_steps_ += kStepsToCatchUp;
    return false;
  }
  if (!advances || collector.work_done() >= allowance) return true;
  if (cycle_.phase == Phase::Idle && !may_grow && collector.work_done() < allowance / 2)
    collector.release_some_memory();
  collector.advance(allowance - collector.work_done());
  return true;
}

// Under stress, and while a young collection is behind, every allocation takes the slow path.
bool Heap::claims_singly() const {
  return stress_of(limits_) != Stress::None || (takes_cramped_steps(limits_) && young_bytes_ >= limits_.nursery_bytes);
}

bool Heap::claim(Space* space, std::uint32_t body_words) {
  return (space == nullptr || claim_run(*space)) && claim_body(body_words);
}

bool Heap::claim_run(Space& space) {
  if (space.next != space.run_end) return true;
  const std::uint32_t most = claims_singly() ? 1 : std::clamp<std::uint32_t>(nursery_bytes_of(*this) / 64, 1, 1024);
  if (!space.find_run(most) && !(grow(space) && space.find_run(most))) return false;
  young_bytes_ += (space.run_end - space.next) * item_bytes(space);
  return true;
}

bool Heap::claim_body(std::uint32_t words) {
  if (top_ + words <= top_limit_) return true;
  const std::uint32_t extra =
      stress_of(limits_) != Stress::None ? 0 : std::min<std::uint32_t>(nursery_bytes_of(*this) / 32, 2048);
  const std::uint32_t needed = top_ + words;
  if (needed > body_capacity_ && !resize_bodies(needed + 4 * extra) && !resize_bodies(needed)) return false;
  const std::uint32_t limit = claims_singly() ? needed : std::min(needed + extra, body_capacity_);
  young_bytes_ += (limit - top_limit_) * sizeof(Value);
  top_limit_ = limit;
  return true;
}

std::size_t Heap::old_bytes() const {
  std::size_t words = old_top_ - (cycle_.slide_from - cycle_.slide_to);
  if (!kOptimiseForSize && cycle_.copy_to > cycle_.slide_from) words -= footprint(cycle_.copying);
  const auto bytes_of = [this](const Space& space) { return space.live_count * item_bytes(space); };
  return words * sizeof(Value) + bytes_of(cells_) + bytes_of(floats_) + bytes_of(records_);
}

// Collections that the machine waits for.

// Returns the work that the step may do. A benchmark tells the steps apart by this function.
[[gnu::noinline]] std::size_t Heap::wait_for_step() {
  if (!takes_cramped_steps(limits_)) return Collector::kAllWork;
  before_waited_step();
  return std::size_t{limits_.step_work} * 3;
}

void Heap::collect_young() {
  const StillStack still(*this, UINT32_MAX);
  while (!Collector(*this).collect_young(wait_for_step(), limits_.step_work / 2 + 1)) {
  }
}

void Heap::collect_all() {
  collect_young();
  collect_old();
}

// No object may be young. A collection that is under way keeps what was alive at its start, so a second one follows it.
void Heap::collect_old() {
  finish_cycle();
  Collector::start_marking(*this);
  collect_young();
  finish_cycle();
}

void Heap::finish_cycle() {
  while (cycle_.phase != Phase::Idle) Collector(*this).advance(wait_for_step());
}

void Heap::settle() {
  collect_young();
  while (cycle_.phase == Phase::Sweeping) Collector(*this).sweep_on(wait_for_step());
}

bool Heap::has_survived(Value record) const {
  return records_.is_old(record.index()) && !(cycle_.phase == Phase::Sweeping && records_.is_unmarked(record.index()));
}

}  // namespace cradle::vm
