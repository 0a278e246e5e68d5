// Leaving behind what a continuation will not read again.
//
// Capturing a frame clears only the dead ones among its first 16 slots, and keeps its closure whole, because that has
// to be quick. Here there is time to read the rest of each frame's code.
#include <algorithm>
#include <bitset>

#include "vm/code/code.h"
#include "vm/serial/format.h"

namespace cradle::vm::serial {

namespace {

constexpr std::uint32_t kSlotsClearedByCapture = 16;

// What the instructions that can follow a link mention: slots, and from kCapturedFromClosure on, captured variables.
class Mentions {
 public:
  Mentions(Code code, Link link) {
    if (link.kind() == Link::Tail) return;
    for (std::uint32_t start = link.offset(), scanned = code.size(); start < scanned;) {
      const std::uint8_t* at = code.begin() + start;
      for (const std::uint8_t* end = code.begin() + std::exchange(scanned, start); at < end; at += size_at(at)) {
        if (plain_of(*at) == Opcode::LOOP) start = std::min(start, load_u16(at + 2));
        note(at);
      }
    }
  }

  bool has_slot(std::uint32_t slot) const { return bits_[slot]; }
  bool has_capture(std::uint32_t position) const {
    return uses_closure_ || Code::kCapturedFromClosure + position >= bits_.size() ||
           bits_[Code::kCapturedFromClosure + position];
  }

 private:
  void note(const std::uint8_t* at) {
    uses_closure_ = uses_closure_ || plain_of(*at) == Opcode::LDP || plain_of(*at) == Opcode::APS;
    for_each_operand(at, [&](char letter, std::uint32_t operand) {
      if (letter == 's') mark(operand);
      if (letter == 'e') mark(Code::kCapturedFromClosure + operand);
      for (; letter == 'n' && operand > 0; --operand) mark(at[1] + kFrameHeader + operand - 1);
    });
  }
  void mark(std::uint32_t bit) {
    if (bit < bits_.size()) bits_[bit] = true;
  }

  std::bitset<Code::kCapturedFromClosure + 128> bits_;
  bool uses_closure_ = false;
};

// Clears a slot of `original`, in a copy that is made at the first need.
void clear_in_copy(Heap& heap, Value original, Root& copy, std::uint32_t position) {
  if (!heap.slot(original, position).is_reference()) return;
  if (*copy == original) {
    copy = heap.make_record(heap.kind(original), heap.length(original));
    for (std::uint32_t each = 0; each < heap.length(copy); ++each) heap.patch(copy, each, heap.slot(original, each));
  }
  heap.patch(copy, position, Value());
}

}  // namespace

Value without_dead_variables(Heap& heap, Value continuation) {
  Root copy(heap, continuation);
  for (std::uint32_t end = heap.length(continuation); end > static_cast<std::uint32_t>(ContinuationSlot::Frames);) {
    const Link link(heap.slot(continuation, end - 1));
    end -= link.slots() + kFrameHeader;
    const Value procedure = heap.slot(continuation, end);
    if (link.is_call() && link.slots() <= kSlotsClearedByCapture && !procedure.is(Tag::Closure)) continue;

    const Mentions mentions(Code(heap, procedure), link);
    for (std::uint32_t slot = 0; slot < link.slots(); ++slot) {
      if (!mentions.has_slot(slot)) clear_in_copy(heap, continuation, copy, end + 1 + slot);
    }
    Root closure(heap, procedure);
    for (std::uint32_t each = 0; each < Code(heap, procedure).capture_count(); ++each) {
      if (!mentions.has_capture(each)) clear_in_copy(heap, procedure, closure, 1 + each);
    }
    if (*closure == procedure || heap.failed()) continue;
    clear_in_copy(heap, continuation, copy, end);
    heap.patch(copy, end, closure);
  }
  return copy;
}

}  // namespace cradle::vm::serial
