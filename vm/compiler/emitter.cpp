// Encoding instructions by the letters of their rows.
#include "vm/compiler/emitter.h"

#include "vm/code/checker.h"
#include "vm/code/debug_info.h"
#include "vm/code/polish.h"
#include "vm/text/string_sink.h"

namespace cradle::vm {

void Emitter::append(std::uint32_t number, std::uint32_t size) {
  if (*bytes_ == kFalse) bytes_ = vm_.make_record(Kind::Bytevector, 32);
  bytes_ = append_bytes(vm_, bytes_, size_, {reinterpret_cast<const char*>(&number), size});
  size_ += size;
}

void Emitter::emit(Opcode opcode, std::span<const std::uint32_t> operands, Label* label) {
  if (size_ > Code::kMaxBytes) vm_.fail(FaultKind::Syntax, "a procedure needs more than 64 KiB of code; split it");
  if (!is_reachable_ || vm_.failed()) return;
  const Opcode plain = plain_of(number_of(opcode));
  const Instruction& instruction = instruction_of(plain);
  const auto operand_at = [&](std::size_t position) { return position < operands.size() ? operands[position] : 0; };
  for (std::size_t position = 0; instruction.operands[position] != 0; ++position) {
    const Value value = Value::from_bits(operand_at(position));
    if (operand_size(instruction.operands[position]) == 4 && value.is_reference())
      constants_ = vm_.cons(value, constants_);
  }

  append(number_of(opcode), 1);
  for (std::size_t position = 0; instruction.operands[position] != 0; ++position) {
    const char letter = instruction.operands[position];
    std::uint32_t operand = operand_at(position);
    if (letter == 'd' || letter == 's') use_slots(operand + 1);
    if (letter == 'b') use_slots(operand);
    if (letter == 'n') use_slots(operand_at(0) + kFrameHeader + operand);
    if (letter == 'j' && label != nullptr) operand = std::exchange(label->last_use, size_);
    append(operand, operand_size(letter));
  }
  is_reachable_ = !ends_block(plain);
}

CRADLE_SHARED void Emitter::emit(Opcode opcode, std::uint32_t first, std::uint32_t second, std::uint32_t third) {
  emit(opcode, std::array{first, second, third});
}

CRADLE_SHARED void Emitter::emit_jump(Opcode opcode, Label& label, std::uint32_t first, std::uint32_t second) {
  emit(opcode, std::array{first, second}, &label);
}

void Emitter::emit_capture(std::uint32_t capture) {
  if (!is_reachable_) return;
  if (capture < Code::kCapturedFromClosure) use_slots(capture + 1);
  append(capture, 2);
}

void Emitter::place(Label& label) {
  while (label.last_use != 0 && !vm_.failed()) {
    const auto operand = vm_.edit_bytes(bytes_, label.last_use, 2);
    if (operand.size() != 2 || size_ > Code::kMaxBytes) return;
    label.last_use = load_u16(operand.data());
    store_u16(operand.data(), offset());
    is_reachable_ = true;
  }
}

void Emitter::set_place(Value packed_position) {
  if (!packed_position.is_fixnum() || packed_position == last_place_ || !vm_.limits().records_debug_info()) return;
  std::array<std::uint8_t, kPositionEntryBytes> entry{};
  store_u16(entry.data(), offset());
  store_value(&entry[2], packed_position);
  positions_ =
      append_bytes(vm_, positions_, positions_size_, {reinterpret_cast<const char*>(entry.data()), entry.size()});
  positions_size_ += kPositionEntryBytes;
  last_place_ = packed_position;
}

Value Emitter::finish(Shape shape, Value name, Value parameters, Value source_name) {
  use_slots(shape.parameter_count);
  if (size_ > Code::kMaxBytes || frame_size_ > Code::kMaxFrame || shape.capture_count >= Code::kSealedFlag) {
    vm_.fail(FaultKind::Syntax, "a procedure is too large; split it");
  }
  vm_.truncate(positions_, positions_size_);
  const bool has_places = positions_->is_true();
  const Root debug_info(vm_,
                        vm_.limits().records_debug_info()
                            ? vm_.make_tuple(Kind::Tuple, {parameters, has_places ? source_name : kFalse, positions_})
                            : kFalse);
  const Root notes(vm_, vm_.make_record(Kind::Bytevector, 2 * std::size_t{size_}));
  vm_.stack().allow_frame(frame_size_);
  const auto header = vm_.edit_bytes(bytes_, 0, Code::kHeaderBytes);
  if (vm_.failed() || header.empty()) return kFailed;
  header[0] =
      static_cast<std::uint8_t>(shape.has_rest ? (shape.parameter_count - 1) | Code::kRestFlag : shape.parameter_count);
  header[1] = static_cast<std::uint8_t>(frame_size_);
  store_u16(&header[2], shape.capture_count | (shape.is_sealed ? Code::kSealedFlag : 0));

  // Until it has passed, nothing refers to the record and nothing is allocated, so the collector cannot meet it.
  const Value code = make_code(vm_, name, debug_info, bytes_, size_);
  if (code == kFailed) return kFailed;
  auto* scratch = vm_.edit_bytes(notes).data();
  if (CodeChecker(vm_, scratch).check(Code(vm_, code), [](Value /*value*/) { return true; }) != nullptr) {
    return vm_.fail(FaultKind::Syntax, "the form holds a value that cannot be compiled");
  }
  const auto instructions = vm_.fresh_bytes(code).subspan(Code::kHeaderBytes);
  mark_live_slots(instructions, scratch);
  fuse_pairs(instructions);
  return code;
}

}  // namespace cradle::vm
