// Making and finding evaluations, and keeping their transcripts.
#include "vm/interpreter/evaluation.h"

#include <algorithm>

#include "vm/image/lists.h"
#include "vm/numbers/numbers.h"

namespace cradle::vm {

namespace {

using Slot = EvaluationSlot;

// Parts start small and grow with the transcript, so that a short one is cheap and a long one has few.
constexpr std::uint32_t kSmallestPart = 16;
constexpr std::uint32_t kLargestPart = 4096;

std::uint32_t count_in(const Heap& heap, Value evaluation, Slot slot) { return heap.slot(evaluation, slot).as_count(); }

// The bytes in use of the part that `pair` holds.
std::span<const std::uint8_t> used_bytes(const Heap& heap, Value evaluation, Value pair) {
  const auto bytes = heap.bytes(heap.car(pair));
  if (pair != heap.slot(evaluation, Slot::LastPart)) return bytes;
  return bytes.first(std::min<std::size_t>(bytes.size(), count_in(heap, evaluation, Slot::LastLength)));
}

bool add_part(Heap& heap, Value evaluation, Channel channel, std::size_t wanted) {
  const std::uint32_t largest = std::clamp(heap.limits().output_bytes / 4, kSmallestPart, kLargestPart);
  const Value last = heap.slot(evaluation, Slot::LastPart);
  const auto last_used = static_cast<std::uint32_t>(used_bytes(heap, evaluation, last).size());
  const auto size = static_cast<std::uint32_t>(std::clamp<std::size_t>(1 + wanted + last_used, kSmallestPart, largest));
  const Root pair(heap, heap.cons(heap.make_record(Kind::Bytevector, size), kNil));
  if (heap.failed()) return false;

  const std::uint32_t unused = heap.length(heap.car(last)) - last_used;
  heap.truncate(heap.car(last), last_used);
  heap.edit_bytes(heap.car(pair))[0] = static_cast<std::uint8_t>(channel);
  if (last.is_pair()) {
    heap.set_cdr(last, pair);
  } else {
    heap.set_slot(evaluation, Slot::Transcript, pair);
  }
  heap.set_slot(evaluation, Slot::LastPart, pair);
  heap.set_slot(evaluation, Slot::LastLength, Value::count(1));
  heap.set_slot(evaluation, Slot::KeptBytes, Value::count(count_in(heap, evaluation, Slot::KeptBytes) - unused + size));
  return true;
}

// The limit is never below one part, so the last one stays.
void drop_oldest(Heap& heap, Value evaluation) {
  const TranscriptCut cut = cut_transcript(heap, evaluation, std::max(heap.limits().output_bytes, kSmallestPart));
  const Value dropped = make_integer(heap, static_cast<std::int64_t>(cut.dropped_bytes));
  if (heap.failed()) return;
  heap.set_slot(evaluation, Slot::Transcript, cut.parts);
  heap.set_slot(evaluation, Slot::KeptBytes, Value::count(cut.kept_bytes));
  heap.set_slot(evaluation, Slot::DroppedBytes, dropped);
}

void append(Heap& heap, Value evaluation, Channel channel, std::string_view text) {
  while (!text.empty() && !heap.failed()) {
    const Value last = heap.slot(evaluation, Slot::LastPart);
    const auto used = used_bytes(heap, evaluation, last);
    const auto length = static_cast<std::uint32_t>(used.size());
    // In a damaged image the part may be code, whose bytes can be read but never written.
    const bool has_room = heap.is(heap.car(last), Kind::Bytevector) && length < heap.length(heap.car(last));
    if (!has_room || used.empty() || Channel(used[0]) != channel) {
      if (add_part(heap, evaluation, channel, text.size())) drop_oldest(heap, evaluation);
      continue;
    }
    const auto room = heap.edit_bytes(heap.car(last), length,
                                      static_cast<std::uint32_t>(std::min<std::size_t>(text.size(), kLargestPart)));
    std::copy_n(text.begin(), room.size(), room.begin());
    text.remove_prefix(room.size());
    heap.set_slot(evaluation, Slot::LastLength, Value::count(length + static_cast<std::uint32_t>(room.size())));
  }
}

}  // namespace

Value make_evaluation(Heap& heap, EvaluationId id, Purpose purpose, std::string_view name) {
  const Root evaluation(heap, heap.make_filled(Kind::Tuple, static_cast<std::size_t>(Slot::Count), kFalse));
  heap.set_slot(evaluation, Slot::Id, Value::count(static_cast<std::uint32_t>(id)));
  heap.set_slot(evaluation, Slot::Purpose, Value::count(static_cast<std::uint32_t>(purpose)));
  heap.set_slot(evaluation, Slot::Name, heap.make_bytes(Kind::Bytevector, name));
  for (const Slot count : {Slot::LastLength, Slot::KeptBytes, Slot::DroppedBytes, Slot::Leader})
    heap.set_slot(evaluation, count, Value());
  return evaluation;
}

void provide_background(Heap& heap) {
  if (heap.root(RootSlot::Background) != kNil) return;
  const Value background = make_evaluation(heap, EvaluationId::None, Purpose::Evaluate, "");
  if (!heap.failed()) heap.set_root(RootSlot::Background, background);
}

Value find_evaluation(const Heap& heap, EvaluationId id) {
  if (id >= EvaluationId::RecentBackground) return heap.root(RootSlot::Background);
  for (const Value evaluation : Items(heap, heap.root(RootSlot::Evaluations))) {
    if (id_of(heap, evaluation) == id) return evaluation;
  }
  return id_of(heap, heap.root(RootSlot::Output)) == id ? heap.root(RootSlot::Output) : kFalse;
}

bool is_evaluation(const Heap& heap, Value value) {
  return heap.is(value, Kind::Tuple) && heap.length(value) >= static_cast<std::uint32_t>(Slot::Count);
}

EvaluationId id_of(const Heap& heap, Value evaluation) {
  return is_evaluation(heap, evaluation) ? EvaluationId(count_in(heap, evaluation, Slot::Id)) : EvaluationId::None;
}

std::optional<Outcome> outcome_of(const Heap& heap, Value evaluation) {
  if (!heap.slot(evaluation, Slot::Outcome).is_fixnum()) return std::nullopt;
  const std::uint32_t outcome = count_in(heap, evaluation, Slot::Outcome);
  return Outcome{Ending(outcome & 3), static_cast<std::uint8_t>(outcome >> 8)};
}

void set_outcome(Heap& heap, Value evaluation, Outcome outcome) {
  const std::uint32_t packed = std::uint32_t{outcome.exit_status} << 8 | static_cast<std::uint32_t>(outcome.ending);
  heap.set_slot(evaluation, Slot::Outcome, Value::count(packed));
}

std::uint64_t dropped_bytes(const Heap& heap, Value evaluation) {
  return static_cast<std::uint64_t>(to_int64(heap, heap.slot(evaluation, Slot::DroppedBytes)).value_or(0));
}

void write_output(Vm& vm, Value evaluation, Channel channel, std::string_view text) {
  if (text.empty()) return;
  vm.host().write(id_of(vm, evaluation), channel, text);
  if (vm.limits().output_bytes == 0 || !is_evaluation(vm, evaluation)) return;
  append(vm, evaluation, channel, text);
  if (evaluation != vm.root(RootSlot::Background)) return;
  const std::size_t recent = count_in(vm, evaluation, Slot::Leader) + text.size();
  vm.set_slot(evaluation, Slot::Leader,
              Value::count(static_cast<std::uint32_t>(std::min<std::size_t>(recent, Value::kMaxFixnum))));
}

TranscriptCut cut_transcript(const Heap& heap, Value evaluation, std::uint32_t most_bytes) {
  TranscriptCut cut{kNil, count_in(heap, evaluation, Slot::KeptBytes), dropped_bytes(heap, evaluation)};
  Items parts(heap, heap.slot(evaluation, Slot::Transcript));
  for (; cut.kept_bytes > most_bytes && parts != Items::end(); ++parts) {
    cut.kept_bytes -= std::min(cut.kept_bytes, heap.length(*parts));
    cut.dropped_bytes += std::max<std::size_t>(used_bytes(heap, evaluation, parts.rest()).size(), 1) - 1;
  }
  cut.parts = parts.rest();
  return cut;
}

void replay_transcript(const Heap& heap, EvaluationId id, FunctionRef<void(Channel, std::string_view)> write) {
  const Value evaluation = find_evaluation(heap, id);
  const auto for_each_part = [&](FunctionRef<void(Channel, std::string_view)> visit) {
    for (Items parts(heap, heap.slot(evaluation, Slot::Transcript)); parts != Items::end(); ++parts) {
      const auto bytes = used_bytes(heap, evaluation, parts.rest());
      if (bytes.size() > 1) visit(Channel(bytes[0] & 3), {reinterpret_cast<const char*>(&bytes[1]), bytes.size() - 1});
    }
  };
  std::size_t earlier = 0;
  if (id == EvaluationId::RecentBackground) {
    for_each_part([&earlier](Channel /*channel*/, std::string_view text) { earlier += text.size(); });
    earlier -= std::min<std::size_t>(earlier, count_in(heap, evaluation, Slot::Leader));
  }
  for_each_part([&](Channel channel, std::string_view text) {
    const std::size_t skipped = std::min(earlier, text.size());
    earlier -= skipped;
    text.remove_prefix(skipped);
    if (!text.empty()) write(channel, text);
  });
}

}  // namespace cradle::vm
