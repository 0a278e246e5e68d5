// Moving frames between the stack and the heap.
#include "vm/interpreter/stack.h"

#include <algorithm>

#include "vm/code/code.h"
#include "vm/image/traversal.h"

namespace cradle::vm {

namespace {

constexpr auto kFirstFrame = static_cast<std::uint32_t>(ContinuationSlot::Frames);

// A record comes back whole, so that it never keeps frames that have returned. This bounds what that costs.
constexpr std::uint32_t kRecordWords = kPageWords - kFirstFrame;

constexpr std::uint32_t kAlwaysCheapWords = 2048;

constexpr Value kBottom = Link(Link::Bottom, 0, 0).word();

// The position of the link before the frame that the link at `position` ends.
std::uint32_t previous_link(const Value* words, std::uint32_t position) {
  return position - Link(words[position]).slots() - kFrameHeader;
}

// Walks from the link at `last` down to `first`, and says whether to go on.
bool walk_frames(const Value* words, std::uint32_t first, std::uint32_t last, FunctionRef<bool(Value, Link)> visit) {
  for (; last != first; last = previous_link(words, last)) {
    if (!visit(words[previous_link(words, last) + 1], Link(words[last]))) return false;
  }
  return true;
}

}  // namespace

bool Stack::grow(std::uint32_t capacity, bool must) {
  const std::size_t bytes = std::size_t{capacity} * sizeof(Value);
  if (!(must ? heap_.resize(Region::Stack, bytes) : heap_.try_resize(Region::Stack, bytes))) return false;
  std::fill(words() + capacity_, words() + capacity, Value());
  capacity_ = capacity;
  return true;
}

bool Stack::reserve(std::uint32_t frame) { return frame + slack_ <= capacity_ || grow(frame + slack_, true); }

bool Stack::allow_frame(std::uint32_t frame_size) {
  const std::uint32_t slack = frame_size + kSpareWords;
  if (slack <= slack_) return true;
  if (capacity_ != 0 && !grow(capacity_ + slack - slack_, true)) return false;
  slack_ = slack;
  return true;
}

bool Stack::make_room() {
  const std::uint32_t most = deepest_frame() + slack_;
  if (capacity_ < most && !is_too_deep_) grow(std::min(2 * capacity_, most), false);
  const bool has_room = registers_.frame <= limit() || capture(kFalse) != kFailed;
  is_too_deep_ = false;
  return has_room && reserve(registers_.frame);
}

bool Stack::reset(Value below) {
  registers_.below = below;
  is_too_deep_ = false;
  registers_.frame = 0;
  registers_.top = registers_.floor;
  if (!reserve(registers_.floor + kFrameHeader)) return false;
  words()[registers_.floor] = kBottom;
  registers_.frame = registers_.top = registers_.floor + kFrameHeader;
  return true;
}

void Stack::release() {
  registers_ = {};
  capacity_ = 0;
  heap_.try_resize(Region::Stack, 0);
}

[[gnu::flatten]] void Stack::clear_dead_slots(std::uint32_t link_position) {
  const Link link(words()[link_position]);
  if (!link.is_call()) return;
  Value* slots = words() + link_position - link.slots();
  const std::uint32_t live = load_u16(Code(heap_, slots[-1]).begin() + link.offset() - 2);
  const std::uint32_t covered = (1U << std::min<std::uint32_t>(link.slots(), 16)) - 1;
  for_each_item(0, covered & ~live, [slots](std::uint32_t slot) { slots[slot] = Value(); });
}

// Frames that only wait come back with the busy ones that share their record, and would be copied by every capture from
// then on. So now and then the oldest frames get a record each, and only those that are returned to come together
// again.
bool Stack::is_time_to_part() {
  constexpr std::uint8_t kPeriod = 251;  // A prime, so that each of some threads that take turns meets it.
  if (kOptimiseForSize || ++captures_ < kPeriod) return false;
  captures_ = 0;
  return !heap_.limits().is_cramped();
}

Value Stack::capture(Value extent) {
  const std::uint32_t floor = registers_.floor;
  std::uint32_t last = registers_.frame - kFrameHeader;
  if (last == floor && heap_.slot(registers_.below, ContinuationSlot::Extent) == extent) return registers_.below;

  Root newest(heap_, kFalse);
  Value previous = kFalse;
  const bool parts = is_time_to_part();
  do {
    const std::uint32_t most = parts && last - floor <= kRecordWords ? 0 : kRecordWords;
    std::uint32_t first = last;  // The record takes the words after `first`, up to `last`.
    while (first != floor && (first == last || last - previous_link(words(), first) <= most)) {
      clear_dead_slots(first);
      first = previous_link(words(), first);
    }
    const std::uint32_t length = kFirstFrame + last - first;
    const Value record = heap_.can_make_record(length) ? heap_.make_record_now(Kind::Continuation, length)
                                                       : heap_.make_record(Kind::Continuation, length);
    if (record == kFailed) return kFailed;
    Value* body = length <= kPageWords ? heap_.body(record) : heap_.edit(record, 0, length);
    body[0] = registers_.below;
    body[1] = extent;
    for (std::uint32_t word = kFirstFrame; word < length; ++word) body[word] = words()[first + word - 1];
    if (previous.is_true()) {
      heap_.patch(previous, static_cast<std::uint32_t>(ContinuationSlot::Next), record);
    } else {
      newest = record;
    }
    previous = record;
    last = first;
  } while (last != floor);

  const std::uint32_t drop = registers_.frame - kFrameHeader - floor;
  for (std::uint32_t word = registers_.frame - 1; word < registers_.top; ++word) words()[word - drop] = words()[word];
  registers_.frame -= drop;
  registers_.top -= drop;
  registers_.below = newest;
  return newest;
}

bool Stack::refill() {
  const std::uint32_t count = heap_.length(registers_.below) - kFirstFrame;
  const std::uint32_t frame = registers_.floor + count + kFrameHeader;
  if (!reserve(frame)) return false;
  const Value* body = heap_.body(registers_.below);
  Value* to = words() + registers_.floor + 1;
  for (std::uint32_t word = 0; word < count; ++word) to[word] = body[kFirstFrame + word];
  registers_.below = body[0];
  registers_.frame = registers_.top = frame;
  return true;
}

void Stack::for_each_caller(FunctionRef<bool(Value, Link)> visit) const {
  if (registers_.frame == 0 || walk_frames(words(), registers_.floor, registers_.frame - kFrameHeader, visit))
    for_each_frame(heap_, registers_.below, visit);
}

void for_each_frame(const Heap& heap, Value continuation, FunctionRef<bool(Value, Link)> visit) {
  RepeatDetector detector;
  for (Value record = continuation; heap.is(record, Kind::Continuation) && !detector.repeats(record);
       record = heap.slot(record, ContinuationSlot::Next)) {
    if (!walk_frames(heap.body(record), kFirstFrame - 1, heap.length(record) - 1, visit)) return;
  }
}

[[gnu::flatten]] std::span<const Value> Stack::live_words() {
  if (registers_.frame != 0) {
    for (std::uint32_t link = registers_.frame - kFrameHeader; link != registers_.floor;
         link = previous_link(words(), link)) {
      clear_dead_slots(link);
    }
  }
  // Reading the stack, and clearing the rest of it, should cost a collection less than the nursery does.
  const std::uint32_t cheap =
      std::min(registers_.floor + std::max(heap_.limits().nursery_bytes / 16, kAlwaysCheapWords), deepest_frame());
  is_too_deep_ = registers_.top > cheap;
  capacity_ = std::min(capacity_, std::max(registers_.top, cheap) + slack_);
  // A word above the top can come to lie in a frame without being written, so it must not outlive what it refers to.
  std::fill(words() + registers_.top, words() + capacity_, Value());
  return {words(), registers_.top};
}

}  // namespace cradle::vm
