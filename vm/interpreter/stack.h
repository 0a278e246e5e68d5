// The stack of the running process, and the continuations that hold the rest of it.
//
// S, E and D share it. A frame is the procedure, then its slots; a call puts a link after the slots in use, and the
// callee's frame after that:
//
//   bottom link | procedure slot slot link | procedure slot link | procedure slot slot slot ...
//                                                                            ^ frame
//
// A link says how many slots lie before it and where their procedure goes on, so frames are walked from the top, and
// every word is a valid value. The call's result takes the place of its link.
//
// The stack is a cache of the newest frames. When it is full, when call/cc wants it, and when the process stops
// running, its frames move to Continuation records, a few to each, and a return past the bottom link brings one
// record's worth back. Records never change, so capturing copies each frame at most once between two returns to it, a
// deep recursion costs the collector and a checkpoint nothing after the first time, and its limit is the heap's. A
// recursion that allocates nothing may take the whole stack; but once the collector has had to read a deep one, the
// next call moves it to the heap.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "vm/function_ref.h"
#include "vm/image/heap.h"

namespace cradle::vm {

// A link is a fixnum:   oooo oooo oooo oooo bbbb bbbb 0000 kkk0   code offset o, slot count b, kind k
class Link {
 public:
  enum Kind : std::uint8_t {
    Call = 0,    // Go on at the offset, which follows a call instruction.
    Resume = 1,  // Go on at the offset, with no result.
    Inline = 2,  // The result is that of the inline instruction at the offset.
    Tail = 3,    // Return the result: the tail call at the offset was to a primitive.
    Bottom = 4,  // The caller is in the heap.
  };

  constexpr Link(Kind kind, std::uint32_t slots, std::uint32_t offset)
      : bits_(offset << 16 | slots << 8 | std::uint32_t{kind} << 1) {}
  constexpr explicit Link(Value word) : bits_(word.bits()) {}

  constexpr Value word() const { return Value::from_bits(bits_); }
  constexpr Kind kind() const { return static_cast<Kind>((bits_ & 255) >> 1); }
  constexpr bool is_call() const { return (bits_ & 255) == 0; }
  constexpr std::uint32_t slots() const { return bits_ >> 8 & 255; }
  constexpr std::uint32_t offset() const { return bits_ >> 16; }

 private:
  std::uint32_t bits_;
};

// The link and the procedure lie before a frame's first slot.
inline constexpr std::uint32_t kFrameHeader = 2;

enum class ContinuationSlot : std::uint8_t {
  Next = 0,    // The continuation of its oldest frame, or #f at the end of the process.
  Extent = 1,  // The dynamic extent to go back to.
  Frames = 2,  // From here on: each frame's procedure, slots and link, the oldest first.
};

// Visits the frames of a continuation, newest first, while `visit` returns true. Any other value has none.
void for_each_frame(const Heap& heap, Value continuation, FunctionRef<bool(Value procedure, Link link)> visit);

class Stack {
 public:
  // Positions count words from the start of the region.
  struct Registers {
    std::uint32_t floor = 0;  // The bottom link. Below it lie the frames of a run that this one is nested in.
    std::uint32_t frame = 0;  // The first slot of the top frame; 0 if there is none.
    std::uint32_t top = 0;    // The end of the words in use.
    Value below = kFalse;     // The continuation of the bottom frame.
  };

  explicit Stack(Heap& heap) : heap_(heap) {}

  Value* words() const { return heap_.region<Value>(Region::Stack); }
  Registers& registers() { return registers_; }
  // A frame may start at or before this position, and fits.
  std::uint32_t limit() const { return is_too_deep_ ? 0 : std::min(capacity_ - slack_, deepest_frame()); }

  // Keeps room for frames of this size from now on. Each of these three is an allocation.
  bool allow_frame(std::uint32_t frame_size);
  bool reserve(std::uint32_t frame);  // Makes room for one that starts there, even past the limit.
  bool make_room();                   // Gets the top frame within the limit, by growing or by capturing.

  // Drops every frame, and leaves a bottom link with an empty frame above it.
  bool reset(Value below);
  // Gives back the memory of a stack that is not in use.
  void release();

  // Moves the callers of the top frame to the heap, and returns them as a continuation.
  Value capture(Value extent);
  // Replaces the bottom frame with the frames of the next continuation record, and an empty frame above them.
  bool refill();

  // Visits the callers of the top frame, newest first, while `visit` returns true.
  void for_each_caller(FunctionRef<bool(Value procedure, Link link)> visit) const;

  // For the collector. It first clears the words that will not be read again, so that they keep nothing alive.
  std::span<const Value> live_words();

 private:
  // Beyond a frame's own slots, the interpreter needs a header and the arguments of one more call.
  static constexpr std::uint32_t kSpareWords = 8;

  std::uint32_t deepest_frame() const { return registers_.floor + heap_.limits().stack_words; }
  bool grow(std::uint32_t capacity, bool must);
  bool is_time_to_part();
  void clear_dead_slots(std::uint32_t link_position);

  Heap& heap_;
  Registers registers_;
  std::uint32_t capacity_ = 0;
  std::uint32_t slack_ = kSpareWords;
  bool is_too_deep_ = false;
  std::uint8_t captures_ = 0;  // Since frames were last parted.
};

}  // namespace cradle::vm
