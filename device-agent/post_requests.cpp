// The agent's answers about processes and letters.
//
// Letters do not wait for the usual second between checkpoints, but they do wait for the wear budget. All that is sent
// and taken meanwhile is then saved at once.
#include <array>

#include "device-agent/agent.h"
#include "vm/processes/nodes.h"
#include "vm/processes/post.h"

namespace cradle::agent {
namespace {

using link::MessageType;
using link::Writer;

using NameRoom = std::array<std::uint8_t, link::kMaxNameBytes>;

std::uint32_t newest_serial(const vm::Heap& heap) {
  const vm::Value serial = heap.root(vm::RootSlot::Serial);
  return serial.is_fixnum() ? serial.as_count() : 0;
}

}  // namespace

// Serials wrap round, but never by half between two saves.
bool Agent::is_saved(vm::LetterId letter) const {
  return !is_post_held_ && ((saved_serial_ - letter.serial) & vm::Value::kMaxFixnum) <= vm::Value::kMaxFixnum / 2;
}

bool Agent::post_awaits_save() {
  const vm::Heap& heap = resident_.machine()->vm();
  bool awaits = has_unsaved_mail_ || is_post_held_;
  vm::for_each_destination(heap, [&](std::string_view node) {
    vm::for_each_letter(heap, node, [&](vm::LetterId id, link::ByteView /*bytes*/) {
      awaits = awaits || !is_saved(id);
      return false;
    });
  });
  return awaits;
}

void Agent::note_post_saved() {
  if (resident_.machine() == nullptr) return;
  saved_serial_ = newest_serial(resident_.machine()->vm());
  has_unsaved_mail_ = is_post_held_ = false;
  has_post_news_ = true;
}

void Agent::tell_of_letters() {
  if (std::exchange(has_post_news_, false) && vm::has_letters(resident_.machine()->vm()))
    channel_.send(MessageType::Letters, [](Writer& /*writer*/) {});
}

vm::Status Agent::list_processes() {
  return done([this](Writer& writer) {
    resident_.machine()->for_each_process([&writer](const vm::ProcessInfo& process) { link::write(writer, process); });
  });
}

vm::Status Agent::kill(link::Reader& request) {
  const std::uint32_t number = request.number();
  if (!request.ok()) return kMalformed;
  const bool was_there = resident_.machine()->interrupt_process(number);
  must_save_ = must_save_ || was_there;
  conclude();
  return resident_.trouble().ok() ? done([was_there](Writer& writer) { writer.code(was_there); }) : resident_.trouble();
}

// Not inlined, so that its buffers are off the stack again before a checkpoint.
[[gnu::noinline]] vm::Status Agent::serve_post(MessageType type, link::Reader& request) {
  vm::Vm& vm = resident_.machine()->vm();
  NameRoom room;
  const std::string_view node = request.text(room);
  if (type == MessageType::Collect) {
    if (!request.ok()) return kMalformed;
    return done([&](Writer& writer) {
      vm::for_each_letter(vm, node, [&](vm::LetterId id, link::ByteView bytes) {
        if (!is_saved(id)) return false;
        link::write(writer, id);
        writer.text(link::as_text(bytes));
        return true;
      });
    });
  }
  if (type == MessageType::Introduce) {
    const std::uint32_t stamp = request.number();
    if (!request.ok()) return kMalformed;
    if (vm.text(vm.root(vm::RootSlot::Node)) != node) {
      vm::name_node(vm, node, stamp);
      must_save_ = true;
    }
    if (vm.drop_fault() != vm::FaultKind::None) return {vm::Problem::NoMemory, "its heap is full"};
    return done(
        [&vm](Writer& writer) { vm::for_each_destination(vm, [&writer](std::string_view to) { writer.text(to); }); });
  }
  const vm::LetterId id = link::read_letter_id(request);
  return type == MessageType::Deliver ? take_letter(node, id, request) : settle_letter(node, id, request);
}

vm::Status Agent::take_letter(std::string_view from, vm::LetterId id, link::Reader& request) {
  vm::Vm& vm = resident_.machine()->vm();
  const std::uint32_t size = request.number();
  if (!request.ok() || size > request.left()) return kMalformed;
  vm::Receipt receipt{vm::has_taken(vm, from, id) ? vm::Verdict::Taken : vm::Verdict::Later};
  // A large letter is most likely code. That goes to flash before it runs, so it waits until it can.
  const bool is_large = vm.limits().is_cramped() && size > board_.ram.size() / 16;
  if (size != 0) has_put_off_letter_ = is_large && !pace_.can_overdraw(board_.line.ticks());
  if (receipt.verdict == vm::Verdict::Later && size != 0 && !has_put_off_letter_) {
    const vm::Value bytes = vm.make_record(vm::Kind::Bytevector, size);
    request.bytes(vm.edit_bytes(bytes));
    if (!request.ok() && !vm.failed()) return kMalformed;
    receipt = vm::take_letter(vm, from, id, bytes);
    if (receipt.verdict == vm::Verdict::Taken) {
      has_unsaved_mail_ = true;
      saves_before_running_ = saves_before_running_ || is_large;
      note_change();
    }
  }
  return done([&](Writer& writer) {
    writer.code(receipt.verdict);
    writer.code(receipt.module);
    writer.code(!has_unsaved_mail_);
  });
}

vm::Status Agent::settle_letter(std::string_view to, vm::LetterId id, link::Reader& request) {
  vm::Vm& vm = resident_.machine()->vm();
  std::array<std::uint8_t, link::kMaxRefusalBytes> room;
  const std::string_view refusal = request.text(room);
  if (!request.ok()) return kMalformed;
  note_change();
  if (refusal.empty()) {
    vm::note_taken(vm, to, id);
  } else {
    vm::note_refused(vm, to, id, refusal);
  }
  // The third rule of vm/processes/post.h. A letter that is yet to be sent waits for a save anyway.
  vm::for_each_letter(vm, to, [&](vm::LetterId next, link::ByteView /*bytes*/) {
    is_post_held_ = is_post_held_ || !refusal.empty() || next.stamp != id.stamp;
    return false;
  });
  return done();
}

}  // namespace cradle::agent
