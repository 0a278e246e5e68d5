// A mailbox is a list that is known by both ends.
#include "vm/processes/mailbox.h"

#include "vm/interpreter/scheduler.h"

namespace cradle::vm {

namespace {

void link_after(Heap& heap, Value process, Value cursor, Value rest) {
  if (cursor.is_pair()) return heap.set_cdr(cursor, rest);
  heap.set_slot(process, ProcessSlot::FirstMail, rest);
}

void count_mail(Heap& heap, Value process, std::int32_t difference) {
  const auto count = static_cast<std::int32_t>(mail_count(heap, process));
  heap.set_slot(process, ProcessSlot::MailCount, Value::fixnum(count + difference));
}

}  // namespace

void add_mail(Vm& vm, Value process, Value message) {
  const Value pair = vm.cons(message, kNil);
  if (vm.failed()) return;
  link_after(vm, process, vm.slot(process, ProcessSlot::LastMail), pair);
  vm.set_slot(process, ProcessSlot::LastMail, pair);
  count_mail(vm, process, 1);
  Scheduler(vm).wake(process, Activity::Receiving);
}

Value mail_after(const Heap& heap, Value process, Value cursor) {
  return cursor.is_pair() ? heap.cdr(cursor) : heap.slot(process, ProcessSlot::FirstMail);
}

Value take_mail_after(Heap& heap, Value process, Value cursor) {
  const Value pair = mail_after(heap, process, cursor);
  if (!pair.is_pair()) return heap.fail("the message is gone: a test of a message must not receive");
  link_after(heap, process, cursor, heap.cdr(pair));
  if (pair == heap.slot(process, ProcessSlot::LastMail)) heap.set_slot(process, ProcessSlot::LastMail, cursor);
  count_mail(heap, process, -1);
  return heap.car(pair);
}

std::uint32_t mail_count(const Heap& heap, Value process) {
  return heap.slot(process, ProcessSlot::MailCount).as_count() & Value::kMaxFixnum;
}

}  // namespace cradle::vm
