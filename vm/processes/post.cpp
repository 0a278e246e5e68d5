// The queues of letters that wait to leave, and the marks of those that have come.
#include "vm/processes/post.h"

#include <algorithm>

#include "vm/image/lists.h"
#include "vm/interpreter/evaluation.h"
#include "vm/interpreter/process_table.h"
#include "vm/interpreter/scheduler.h"
#include "vm/processes/mailbox.h"
#include "vm/processes/nodes.h"
#include "vm/serial/serial.h"
#include "vm/text/printer.h"
#include "vm/text/strings.h"

namespace cradle::vm {

namespace {

// Each of these is a Tuple.
enum class PostSlot : std::uint8_t { Queues = 0, Marks = 1, Taken = 2 };
// There is one for each node that has letters waiting. Blocked is #t if a process has found it full.
enum class QueueSlot : std::uint8_t { Node = 0, First = 1, Last = 2, Count = 3, Bytes = 4, Blocked = 5 };
enum class LetterSlot : std::uint8_t { Stamp = 0, Serial = 1, Bytes = 2, Address = 3, OnReturn = 4 };
// The last letter from one node. A copy of the image on another node has had none, so the mark says who took it.
enum class MarkSlot : std::uint8_t { Stamp = 0, Serial = 1, From = 2, To = 3 };

Value post_slot(const Heap& heap, PostSlot slot) { return heap.slot(heap.root(RootSlot::Post), slot); }

// Adds a tuple to one of the post's lists, and returns it.
Value add_entry(Heap& heap, PostSlot list, std::initializer_list<Value> slots) {
  const Root entry(heap, heap.make_tuple(Kind::Tuple, slots));
  if (!heap.is(heap.root(RootSlot::Post), Kind::Tuple)) {
    const Value post = heap.make_tuple(Kind::Tuple, {kNil, kNil, Value()});
    if (!heap.failed()) heap.set_root(RootSlot::Post, post);
  }
  const Value entries = heap.cons(entry, post_slot(heap, list));
  if (!heap.failed()) heap.set_slot(heap.root(RootSlot::Post), list, entries);
  return heap.failed() ? kFalse : *entry;
}

// Of a letter or a mark.
LetterId id_in(const Heap& heap, Value tuple) {
  return {heap.slot(tuple, LetterSlot::Stamp).as_count(), heap.slot(tuple, LetterSlot::Serial).as_count()};
}

void add_to(Heap& heap, Value tuple, auto slot, std::uint32_t difference) {
  heap.set_slot(tuple, slot, Value::count((heap.slot(tuple, slot).as_count() + difference) & Value::kMaxFixnum));
}

Value queue_to(const Heap& heap, Value node) {
  for (const Value queue : Items(heap, post_slot(heap, PostSlot::Queues))) {
    if (node.is_atom() && heap.slot(queue, QueueSlot::Node) == node) return queue;
  }
  return kFalse;
}

bool is_full(const Heap& heap, Value queue) {
  return heap.slot(queue, QueueSlot::Count).as_count() >= kLongestQueue ||
         heap.slot(queue, QueueSlot::Bytes).as_count() >= heap.limits().heap_bytes / 16;
}

void release_senders(Vm& vm, Value queue) {
  if (vm.slot(queue, QueueSlot::Blocked) != kTrue) return;
  vm.set_slot(queue, QueueSlot::Blocked, kFalse);
  for_each_process(vm, [&vm](Value process) { Scheduler(vm).wake(process, Activity::Sending); });
}

Value pop_letter(Vm& vm, Value queue) {
  const Value letter = vm.car(vm.slot(queue, QueueSlot::First));
  vm.set_slot(queue, QueueSlot::First, vm.cdr(vm.slot(queue, QueueSlot::First)));
  add_to(vm, queue, QueueSlot::Count, UINT32_MAX);
  add_to(vm, queue, QueueSlot::Bytes, 0 - vm.length(vm.slot(letter, LetterSlot::Bytes)));
  release_senders(vm, queue);
  if (!vm.slot(queue, QueueSlot::First).is_pair())
    vm.set_slot(vm.root(RootSlot::Post), PostSlot::Queues, remove_in_place(vm, post_slot(vm, PostSlot::Queues), queue));
  return letter;
}

// Runs `act` on behalf of no process.
void in_background(Vm& vm, FunctionRef<void()> act) {
  provide_background(vm);
  vm.set_running(kFalse, vm.root(RootSlot::Background));
  act();
  vm.set_running(kFalse, kFalse);
}

void return_letter(Vm& vm, Value letter, std::string_view reason) {
  const Root kept(vm, letter);
  in_background(vm, [&] {
    const Value on_return = vm.slot(letter, LetterSlot::OnReturn);
    if (on_return == kFalse) {
      ChannelSink sink(vm, Channel::ErrorOutput);
      sink.put("a message to ");
      print(vm, vm.slot(letter, LetterSlot::Address), PrintStyle::Write, sink);
      sink.put(" was not delivered: ");
      sink.put(reason);
      sink.put("\n");
    } else if (on_return != kTrue) {
      const Root text(vm, make_string(vm, reason));
      vm.set_slot(Scheduler(vm).spawn(on_return, kFalse), ProcessSlot::Value, text);
    }
  });
}

Value mark_of(const Heap& heap, Value from) {
  for (const Value mark : Items(heap, post_slot(heap, PostSlot::Marks))) {
    if (heap.slot(mark, MarkSlot::From) == from && heap.slot(mark, MarkSlot::To) == heap.root(RootSlot::Node))
      return mark;
  }
  return kFalse;
}

Verdict hand_over(Vm& vm, Value address, Value message) {
  if (is_node(vm, address)) {
    in_background(vm, [&] { Scheduler(vm).spawn(vm.car(message), vm.cdr(message)); });
    return Verdict::Taken;
  }
  const Value process = vm.is(address, Kind::Process) && !is_remote(vm, address) ? find_process(vm, address) : kFalse;
  if (process == kFalse) return Verdict::NoProcess;
  if (mail_count(vm, process) >= std::max<std::size_t>(vm.limits().heap_bytes / 4096, 16)) return Verdict::Later;
  add_mail(vm, process, message);
  return Verdict::Taken;
}

}  // namespace

// The sender.

bool send_letter(Vm& vm, Value address, Value message, Value on_return) {
  const Value node = vm.slot(address, ProcessSlot::Node);
  Value queue = queue_to(vm, node);
  if (queue == kFalse && !vm.host().is_linked(vm.text(node))) {
    vm.fail("there is no link to that node; `cradle link` makes one", make_node(vm, node));
    return true;
  }
  if (queue.is_true() && is_full(vm, queue)) {
    vm.set_slot(queue, QueueSlot::Blocked, kTrue);
    set_wake_time(vm, vm.process(), 0);
    Scheduler(vm).park(Activity::Sending);
    return false;
  }
  const Value bytes =
      serialize(vm, vm.cons(address, message), vm.text(node).starts_with('@') ? Detail::Lean : Detail::Full);
  const std::uint32_t size = vm.length(bytes);
  if (size > kLargestLetter)
    vm.fail("a message to another node can have 3 MiB at most; bytes in this one", Value::count(size));
  const Unique id = next_unique(vm);
  const Root pair(vm, vm.cons(vm.make_tuple(Kind::Tuple, {id.stamp, id.serial, bytes, address, on_return}), kNil));
  if (queue == kFalse && !vm.failed())
    queue = add_entry(vm, PostSlot::Queues, {node, pair, kFalse, Value(), Value(), kFalse});
  if (vm.failed()) return true;
  vm.set_cdr(vm.slot(queue, QueueSlot::Last), pair);
  vm.set_slot(queue, QueueSlot::Last, pair);
  add_to(vm, queue, QueueSlot::Count, 1);
  add_to(vm, queue, QueueSlot::Bytes, size);
  return true;
}

bool has_letters(const Heap& heap) { return post_slot(heap, PostSlot::Queues).is_pair(); }

void for_each_destination(const Heap& heap, FunctionRef<void(std::string_view)> visit) {
  for (const Value queue : Items(heap, post_slot(heap, PostSlot::Queues)))
    visit(heap.text(heap.slot(queue, QueueSlot::Node)));
}

void for_each_letter(const Heap& heap, std::string_view node,
                     FunctionRef<bool(LetterId, std::span<const std::uint8_t>)> visit) {
  for (const Value letter : Items(heap, heap.slot(queue_to(heap, heap.find_atom(node)), QueueSlot::First))) {
    if (!visit(id_in(heap, letter), heap.bytes(heap.slot(letter, LetterSlot::Bytes)))) return;
  }
}

void note_taken(Vm& vm, std::string_view node, LetterId last) {
  std::uint32_t passed = 0;
  std::uint32_t taken = 0;
  for_each_letter(vm, node, [&](LetterId id, std::span<const std::uint8_t> /*bytes*/) {
    ++passed;
    if (id == last) taken = passed;
    return taken == 0;
  });
  for (const Value queue = queue_to(vm, vm.find_atom(node)); taken > 0; --taken) pop_letter(vm, queue);
}

void note_refused(Vm& vm, std::string_view node, LetterId letter, std::string_view reason) {
  const Value queue = queue_to(vm, vm.find_atom(node));
  if (queue == kFalse || id_in(vm, vm.car(vm.slot(queue, QueueSlot::First))) != letter) return;
  return_letter(vm, pop_letter(vm, queue), reason);
  vm.drop_fault();
}

void disown_letters(Vm& vm) {
  const Root queues(vm, post_slot(vm, PostSlot::Queues));
  if (!queues->is_pair()) return;
  vm.set_slot(vm.root(RootSlot::Post), PostSlot::Queues, kNil);
  in_background(vm, [&] {
    ChannelSink sink(vm, Channel::ErrorOutput);
    for (const Value queue : Items(vm, queues)) {
      release_senders(vm, queue);
      sink.put("this is a copy of an image, and leaves it to the original to send what was waiting for ");
      put_text(vm, vm.slot(queue, QueueSlot::Node), sink);
      sink.put("\n");
    }
  });
  vm.drop_fault();
}

// The receiver.

bool has_taken(const Heap& heap, std::string_view from, LetterId letter) {
  const Value mark = mark_of(heap, heap.find_atom(from));
  return mark.is_true() && id_in(heap, mark).stamp == letter.stamp && id_in(heap, mark).serial >= letter.serial;
}

Receipt take_letter(Vm& vm, std::string_view from, LetterId letter, Value bytes) {
  const Root kept(vm, bytes);
  Verdict verdict = Verdict::Taken;
  if (!has_taken(vm, from, letter)) {
    // The mark is made first, so that nothing can fail once the message is in its mailbox.
    const Root sender(vm, vm.intern(from));
    Value mark = mark_of(vm, sender);
    if (mark == kFalse) mark = add_entry(vm, PostSlot::Marks, {kFalse, kFalse, sender, vm.root(RootSlot::Node)});
    const Root contents(vm, vm.failed() ? kFailed : deserialize(vm, bytes));
    if (!vm.failed()) verdict = hand_over(vm, vm.car(contents), vm.cdr(contents));
    if (!vm.failed() && verdict == Verdict::Taken) {
      vm.set_slot(mark, MarkSlot::Stamp, Value::count(letter.stamp));
      vm.set_slot(mark, MarkSlot::Serial, Value::count(letter.serial));
      add_to(vm, vm.root(RootSlot::Post), PostSlot::Taken, 1);
    }
    const Fault fault = vm.take_fault();
    if (fault.kind == FaultKind::Stop) return {Verdict::Later};
    if (fault.kind == FaultKind::HeapFull) return {Verdict::NoRoom};
    if (fault.irritants[0].is(Family::Primitive)) return {Verdict::LacksModule, fault.irritants[0].as_builtin().module};
    if (fault.kind != FaultKind::None) return {Verdict::Unreadable};
  }
  vm.drop_fault();
  return {verdict};
}

std::uint32_t letters_taken(const Heap& heap) {
  return post_slot(heap, PostSlot::Taken).is_fixnum() ? post_slot(heap, PostSlot::Taken).as_count() : 0;
}

}  // namespace cradle::vm
