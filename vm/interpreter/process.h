// A green process, and the other things that have an identity across nodes.
//
// A process that is not running is a continuation and the value to return to it, so it is ordinary data in the image.
// Its record is also its pid. The pid of a process on another node is a record of just the first four slots, and a tag
// or a node is a Token of the first three. Two of these are eqv? if their first three slots are the same.
#pragma once

#include <cstdint>

#include "vm/image/heap.h"

namespace cradle::vm {

enum class ProcessSlot : std::uint8_t {
  Node = 0,   // The name of its node, as an atom; #f is this one.
  Stamp = 1,  // With Serial, unique. In a pid that stands for a registered name, that name.
  Serial = 2,
  Place = 3,  // In its node's table.

  Flags = 4,         // An Activity, plus ProcessFlags.
  Evaluation = 5,    // The one that gets its output.
  Continuation = 6,  // At first, the procedure to call.
  Value = 7,
  Next = 8,  // In the ring of those that can run.
  // When its sleep or its wait for mail ends, in microseconds, as two fixnums of 30 bits: by the host's clock, or from
  // the moment that it is resumed while it is paused. Zero is never.
  WakeLow = 9,
  WakeHigh = 10,
  Timer = 11,      // Its position among the timers, or 0.
  FirstMail = 12,  // Its mailbox: a list, the oldest first,
  LastMail = 13,   // the last pair of that,
  MailCount = 14,  // and its length.
  Will = 15,       // #f, or a pair whose car the process calls when it has ended, with (ending . value or reason).
  Count = 16,
};

enum class Activity : std::uint8_t {
  Absent = 0,  // It is in no table: it is over, or it is the shell between two evaluations.
  Ready = 1,
  Sleeping = 2,
  Receiving = 3,
  Sending = 4,    // It waits for room in a queue to another node.
  Listening = 5,  // For input from the screen. Only a listing says this: in the image the process is Sleeping.
};

enum ProcessFlag : std::uint32_t {
  kActivityBits = 7,
  kPausedProcess = 1U << 3,
  kQueuedProcess = 1U << 4,   // It is in the ring, where it may linger when it can no longer run.
  kLeadingProcess = 1U << 5,  // Its end is that of its evaluation.
  kParentProcess = 1U << 6,   // It has spawned since it last let the others have a turn.
  kEndedProcess = 1U << 7,    // It takes no more mail, and at most its will still runs.
};

inline bool is_process(const Heap& heap, Value value) {
  return heap.header(value).word() == Header(Kind::Process, static_cast<std::uint32_t>(ProcessSlot::Count)).word();
}

inline std::uint32_t flags_of(const Heap& heap, Value process) {
  return is_process(heap, process) ? heap.slot(process, ProcessSlot::Flags).as_count() : kEndedProcess;
}
inline bool has_flag(const Heap& heap, Value process, ProcessFlag flag) {
  return (flags_of(heap, process) & flag) != 0;
}
inline Activity activity_of(const Heap& heap, Value process) {
  return Activity(flags_of(heap, process) & kActivityBits);
}
void change_flags(Heap& heap, Value process, std::uint32_t cleared, std::uint32_t set);
inline void set_activity(Heap& heap, Value process, Activity activity) {
  change_flags(heap, process, kActivityBits, static_cast<std::uint32_t>(activity));
}

std::int64_t wake_time_of(const Heap& heap, Value process);
void set_wake_time(Heap& heap, Value process, std::int64_t time);

// A number that this image has never given out, and that no other gives out unless it has the same stamp by chance.
struct Unique {
  Value stamp;
  Value serial;
};
Unique next_unique(Heap& heap);

bool have_same_identity(const Heap& heap, Value first, Value second);

}  // namespace cradle::vm
