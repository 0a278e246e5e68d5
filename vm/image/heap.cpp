// Reading and writing records, and the fault that is on its way to the interpreter.
#include "vm/image/heap.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace cradle::vm {

Heap::Heap(Memory& memory, const Limits& limits) : memory_(memory), limits_(limits) {
  limits_.heap_bytes = std::min(limits_.heap_bytes, kMaxHeapBytes);
  limits_.nursery_bytes = static_cast<std::uint32_t>(
      std::clamp<std::size_t>(limits_.heap_bytes / 8, 1, std::max<std::size_t>(limits_.nursery_bytes, 1)));
  // A handler for endless recursion has to capture the stack, within the margin of a full heap.
  limits_.stack_words =
      static_cast<std::uint32_t>(std::min<std::size_t>(limits_.stack_words, 256 + limits_.heap_bytes / 128));
  if (limits_.is_cramped() && limits_.step_work != 0) {
    limits_.step_work = std::max<std::uint32_t>(limits_.step_work, 8);  // With less, a step might get nothing done.
    limits_.stack_words = std::min(limits_.stack_words, limits_.step_work * 2);  // Every step reads all of it.
  }
  next_cycle_bytes_ = std::size_t{limits_.nursery_bytes} * 4;
  root_.slots.fill(kNil);
  for (std::size_t region = 0; region < kRegionCount; ++region) bases_[region] = memory_.base(Region(region));
}

Heap::~Heap() {
  for (std::size_t region = kRegionCount; region-- > 0;) memory_.resize(Region(region), 0);
}

std::span<const Value> Heap::slots(Value record) const {
  if (!record.is_record()) return {};
  return {body(record), header(record).slot_count()};
}

std::span<const std::uint8_t> Heap::bytes(Value record) const {
  const Header shape = header(record);
  if (!record.is_record() || shape.layout() > Layout::Bytes) return {};
  return {reinterpret_cast<const std::uint8_t*>(body(record) + shape.slot_count()), shape.length()};
}

std::span<const std::uint32_t> Heap::words(Value record) const {
  if (header(record).layout() != Layout::Words) return {};
  return {reinterpret_cast<const std::uint32_t*>(body(record)), length(record)};
}

std::string_view Heap::text(Value record) const {
  const auto view = bytes(record);
  return {reinterpret_cast<const char*>(view.data()), view.size()};
}

namespace {

bool is_trusted(Kind kind) { return kind == Kind::Code || kind == Kind::Closure || kind == Kind::Continuation; }

// How many of `count` elements from `start` lie within `length`.
std::uint32_t clip(std::size_t length, std::uint32_t start, std::uint32_t count) {
  return start < length ? std::min(count, static_cast<std::uint32_t>(length) - start) : 0;
}

}  // namespace

std::span<Value> Heap::edit_slots(Value record, std::uint32_t start, std::uint32_t count) {
  count = is_trusted(kind(record)) ? 0 : clip(slots(record).size(), start, count);
  Value* payload = edit(record, start, start + count);
  return payload == nullptr ? std::span<Value>() : std::span(payload + start, count);
}

std::span<std::uint32_t> Heap::edit_words(Value record, std::uint32_t start, std::uint32_t count) {
  count = clip(words(record).size(), start, count);
  auto* payload = reinterpret_cast<std::uint32_t*>(edit(record, start, start + count));
  return payload == nullptr ? std::span<std::uint32_t>() : std::span(payload + start, count);
}

std::span<std::uint8_t> Heap::edit_bytes(Value record, std::uint32_t start, std::uint32_t count) {
  count = header(record).layout() == Layout::Bytes ? clip(length(record), start, count) : 0;
  if (count == 0) return {};
  auto* payload = reinterpret_cast<std::uint8_t*>(edit(record, start / 4, (start + count + 3) / 4));
  return payload == nullptr ? std::span<std::uint8_t>() : std::span(payload + start, count);
}

void Heap::set_slot_at(Value record, std::uint32_t position, Value value) {
  if (!is_trusted(kind(record))) patch(record, position, value);
}

void Heap::patch(Value record, std::uint32_t position, Value value) {
  const Header shape = header(record);
  if (position >= shape.slot_count()) return;
  // The barrier has nothing to note of a short record that is young or written already, as most are.
  if (!kOptimiseForSize && Pages::count(shape.payload_words()) == 0 && can_write(record)) {
    body(record)[position] = value;
    return;
  }
  const Root kept(*this, value);
  if (Value* payload = edit(record, position, position + 1)) payload[position] = value;
}

Value* Heap::edit(Value record, std::uint32_t first_word, std::uint32_t end_word) {
  if (first_word >= end_word) return nullptr;
  if (records_.is_guarded(record.index())) {
    if (!in_ram(body(record)) && !fetch_into_ram(record)) return nullptr;
    records_.note_write(record.index());
  }
  Pages(body(record)).note_writes(first_word, end_word);
  return body(record);
}

bool Heap::in_ram(const Value* body) const {
  const auto offset = reinterpret_cast<std::uintptr_t>(body) - reinterpret_cast<std::uintptr_t>(bodies());
  return offset - 1 < std::uintptr_t{body_capacity_} * sizeof(Value);  // An empty payload may lie at the very end.
}

bool Heap::fetch_into_ram(Value record) {
  const Root kept(*this, record);
  const Header shape = header(record);
  if (!make_room(nullptr, footprint(shape))) return false;
  const Value* original = body(record);
  place_body(record.index(), shape, footprint(shape));
  std::copy_n(original, shape.payload_words(), body(record));
  Pages(body(record)).reset(false);
  return true;
}

// For a body that is new to its index.
void Heap::renew_pages(Value* body) {
  Pages pages(body);
  pages.reset(true);
  pages.note_writes(0, Header(body[-1]).slot_count());
}

void Heap::truncate(Value record, std::uint32_t length) {
  const Header before = header(record);
  const bool can_shrink = record.is_vector() || before.slot_count() == 0;
  if (!can_shrink || length >= before.length() || edit(record, 0, 1) == nullptr) return;

  const Header after(before.kind(), length);
  Value* payload = body(record);
  payload[-1] = after.word();
  if (after.layout() == Layout::Bytes) {
    auto* first = reinterpret_cast<std::uint8_t*>(payload);
    std::fill(first + length, first + (length + 3) / 4 * 4, 0);
  }
  renew_pages(payload);

  const auto start = static_cast<std::uint32_t>(payload - bodies()) - kBodyPrefix;
  if (start + footprint(before) == top_ && start >= std::max(old_top_, young_.judged_top)) {
    top_ = start + footprint(after);
  } else {
    std::fill(bodies() + start + footprint(after), bodies() + start + footprint(before), kFiller);
  }
}

void Heap::swap_bodies(Value first, Value second) {
  const auto can_change = [this](Value record) {
    return record.is_record() && !record.is_atom() && !is_trusted(kind(record));
  };
  if (!can_change(first) || !can_change(second) || first.tag() != second.tag()) return;
  const Root first_kept(*this, first);
  const Root second_kept(*this, second);
  if (edit(first, 0, 1) == nullptr || edit(second, 0, 1) == nullptr) return;

  std::swap(table()[first.index()], table()[second.index()]);
  for (const Value record : {first, second}) {
    edit(record, 0, 1);  // Fetching the second may have collected, which guards the first again.
    *(body(record) - kBodyPrefix) = Value::from_bits(record.index());
    renew_pages(body(record));
  }
}

Value Heap::fail(const char* message, Value first, Value second) {
  return fail(Fault{.kind = FaultKind::Error, .message = message, .irritants = {first, second}});
}

Value Heap::fail(FaultKind kind, const char* message, Value irritant) {
  return fail(Fault{.kind = kind, .message = message, .irritants = {irritant, kUnbound}});
}

Value Heap::fail(const Fault& fault) {
  if (!failed()) fault_ = fault;
  return kFailed;
}

Fault Heap::take_fault() { return std::exchange(fault_, Fault{}); }
FaultKind Heap::drop_fault() { return take_fault().kind; }

}  // namespace cradle::vm
