#include "tests/agent/rig.h"

#include <stdexcept>

namespace cradle::tests {

using link::MessageType;

std::string Rig::Reply::refusal() const {
  link::MemoryReader reader(body);
  reader.number();
  return is_done() ? "" : std::string(reader.text());
}

Rig::Rig(NorFlash first_flash, Faults faults) : flash(std::move(first_flash)), line(faults) {
  line.board.while_waiting = [this] { serve_host(); };
}

void Rig::serve_host() {
  host_.poll(0);
  incoming_.insert(incoming_.end(), host_.received().begin(), host_.received().end());
  host_.consume(host_.received().size());
  outgoing_.erase(outgoing_.begin(), outgoing_.begin() + static_cast<std::ptrdiff_t>(host_.put(outgoing_)));
  host_.poll(0);
}

void Rig::run_until(vm::FunctionRef<bool()> is_done) {
  for (const link::Milliseconds began = line.now; !is_done() && flash.has_power(); ++line.now) {
    if (line.now - began > 3'600'000) throw std::runtime_error("the board does not answer");
    agent_->step();
  }
}

void Rig::run_for(link::Milliseconds time) {
  run_until([&, began = line.now] { return line.now - began >= time; });
}

void Rig::power_on() {
  agent_.reset();
  flash.restore_power();
  powered_at_ = line.now;
  ram_.assign(ram_bytes, std::byte{0x55});
  board_.emplace(agent::Board{.id = 1,
                              .name = "rig",
                              .ram = ram_,
                              .toolkit = *toolkit,
                              .flash = flash,
                              .line = line.board,
                              .wear = wear,
                              .slice = 200});
  agent_.emplace(*board_, static_cast<agent::Port&>(*this));
  incoming_.clear();
  outgoing_.clear();
  host_.call(++nonce_);
  if (next_message().type != MessageType::Identity) throw std::runtime_error("the board does not greet");
}

Rig::Reply Rig::next_message() {
  Reply message;
  run_until([&] {
    link::MemoryReader head(incoming_);
    const auto type = static_cast<MessageType>(head.number());
    const std::uint32_t size = head.number();
    if (!head.ok() || head.left() < size) return false;
    message = {type, Bytes(head.rest().begin(), head.rest().begin() + size)};
    incoming_.erase(incoming_.begin(), incoming_.end() - (head.left() - size));
    return true;
  });
  return message;
}

Rig::Reply Rig::request(MessageType type, link::Body body) {
  BytesWriter writer;
  link::write_message(writer, type, body);
  outgoing_.insert(outgoing_.end(), writer.written.begin(), writer.written.end());
  for (;;) {
    if (Reply reply = next_message(); reply.type <= MessageType::Refused) return reply;
  }
}

std::string Rig::eval(std::string_view text, std::uint32_t flags) {
  const Reply started = request(MessageType::Evaluate, [&](link::Writer& writer) {
    writer.code(vm::Purpose::Evaluate);
    writer.number(flags);
    writer.number(1);
    writer.text("test");
    writer.text(text);
  });
  if (!started.is_done() || (flags & link::kDetach) != 0) return started.refusal();
  std::string written;
  for (Reply event; (event = next_message()).type == MessageType::Output;) {
    link::MemoryReader reader(event.body);
    reader.number();
    reader.number();
    written += reader.text();
  }
  return written;
}

link::BoardStatus Rig::status() {
  status_ = request(MessageType::Status).body;
  link::MemoryReader reader(status_);
  return link::read_status(reader);
}

PieceMap Rig::pull() {
  const Reply reply = request(MessageType::Pull, [](link::Writer& writer) {
    writer.code(true);
    link::write(writer, link::Summary{});
  });
  link::MemoryReader reader(reply.body);
  reader.text();
  return patched({}, reader.rest()).value_or(PieceMap{});
}

Rig::Reply Rig::push(const PieceMap& image) {
  const Bytes patch = patch_between(pull(), image);
  return request(MessageType::Push, [&patch](link::Writer& writer) { writer.bytes(patch); });
}

}  // namespace cradle::tests
