// Where processes are kept: a table of them all, a ring of those that can run, and a binary heap of those that wake at
// a time. Only adding a process allocates, so a full heap cannot lose one. An image with no process has no table.
#pragma once

#include <cstdint>

#include "vm/interpreter/process.h"

namespace cradle::vm {

bool add_process(Heap& heap, Value process);  // False after a fault.
void remove_process(Heap& heap, Value process);
Value process_at(const Heap& heap, Value place);  // #f if there is none.
// `visit` may allocate, and add or remove any process.
void for_each_process(const Heap& heap, FunctionRef<void(Value process)> visit);

std::uint32_t process_count(const Heap& heap);
std::uint32_t paused_count(const Heap& heap);
void set_paused(Heap& heap, Value process, bool paused);

// The ring. Its first process can always run.
void enqueue(Heap& heap, Value process);
Value dequeue(Heap& heap);
void skip_stale(Heap& heap);  // After a process in the ring has stopped being able to run.

// The timers, by wake_time_of.
void start_timer(Heap& heap, Value process);
void cancel_timer(Heap& heap, Value process);
Value first_timer(const Heap& heap);  // #f if there is none.

}  // namespace cradle::vm
