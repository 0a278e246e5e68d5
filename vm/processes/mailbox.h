// The mailbox of a process on this node.
//
// A receiver goes through it with a cursor: the pair before the one that it looks at, or #f at the start.
#pragma once

#include <cstdint>

#include "vm/vm.h"

namespace cradle::vm {

void add_mail(Vm& vm, Value process, Value message);              // Wakes the process if it waits for mail.
Value mail_after(const Heap& heap, Value process, Value cursor);  // A pair whose car is the message, or ().
Value take_mail_after(Heap& heap, Value process, Value cursor);
std::uint32_t mail_count(const Heap& heap, Value process);

}  // namespace cradle::vm
