// The bodies that have a structure of their own, each written and read side by side.
#include "proto/link/messages.h"

namespace cradle::link {
namespace {

class Counter final : public Writer {
 public:
  void bytes(ByteView bytes) override { count_ += size_of(bytes); }
  std::uint32_t count() const { return count_; }

 private:
  std::uint32_t count_ = 0;
};

void write_long(Writer& writer, std::uint64_t number) {
  writer.word(static_cast<std::uint32_t>(number));
  writer.word(static_cast<std::uint32_t>(number >> 32));
}

std::uint64_t read_long(Reader& reader) {
  const std::uint64_t low = reader.word();
  return low | std::uint64_t{reader.word()} << 32;
}

}  // namespace

void write_message(Writer& writer, MessageType type, Body body) {
  Counter counter;
  body(counter);
  writer.code(type);
  writer.number(counter.count());
  body(writer);
}

void write(Writer& writer, const Identity& identity) {
  write_long(writer, identity.id);
  writer.text(identity.board);
  writer.number(identity.image_version);
  write_long(writer, identity.modules);
  writer.number(identity.ram_bytes);
  writer.number(identity.flash_bytes);
  writer.number(identity.pointer_bytes);
}

Identity read_identity(MemoryReader& reader) {
  return {.id = read_long(reader),
          .board = reader.text(),
          .image_version = reader.number(),
          .modules = read_long(reader),
          .ram_bytes = reader.number(),
          .flash_bytes = reader.number(),
          .pointer_bytes = reader.number()};
}

void write(Writer& writer, const BoardStatus& status) {
  writer.number(status.generation);
  writer.code(status.state);
  writer.code(status.dialect);
  writer.number(status.image_bytes);
  writer.number(status.ram_used);
  writer.number(status.stack_bytes);
  writer.number(status.stack_peak);
  writer.code(status.wake_in_ms.has_value());
  if (status.wake_in_ms) writer.number(*status.wake_in_ms);
  writer.code(status.is_held);
  writer.prose(status.trouble);
}

BoardStatus read_status(MemoryReader& reader) {
  return {.generation = reader.number(),
          .state = reader.code(vm::State::Paused),
          .dialect = reader.code(vm::Dialect::LispMe),
          .image_bytes = reader.number(),
          .ram_used = reader.number(),
          .stack_bytes = reader.number(),
          .stack_peak = reader.number(),
          .wake_in_ms = reader.code(true) ? std::optional(reader.number()) : std::nullopt,
          .is_held = reader.code(true),
          .trouble = reader.text()};
}

void write(Writer& writer, const Ended& ended) {
  writer.code(ended.evaluation);
  writer.code(ended.outcome.ending);
  writer.number(ended.outcome.exit_status);
  writer.number(ended.generation);
  writer.prose(ended.trouble);
}

Ended read_ended(MemoryReader& reader) {
  return {.evaluation = vm::EvaluationId{reader.number()},
          .outcome = {.ending = reader.code(vm::Ending::Exited), .exit_status = reader.code(std::uint8_t{UINT8_MAX})},
          .generation = reader.number(),
          .trouble = reader.text()};
}

void write(Writer& writer, const vm::ProcessInfo& process) {
  writer.number(process.number);
  writer.code(process.activity);
  writer.code(process.is_paused);
  writer.number(process.mail);
  writer.code(process.leads);
  writer.text(process.name);
  writer.text(process.place);
}

vm::ProcessInfo read_process(MemoryReader& reader) {
  return {.number = reader.number(),
          .activity = reader.code(vm::Activity::Listening),
          .is_paused = reader.code(true),
          .mail = reader.number(),
          .leads = vm::EvaluationId{reader.number()},
          .name = reader.text(),
          .place = reader.text()};
}

void write(Writer& writer, vm::LetterId letter) {
  writer.number(letter.stamp);
  writer.number(letter.serial);
}

vm::LetterId read_letter_id(Reader& reader) { return {reader.number(), reader.number()}; }

}  // namespace cradle::link
