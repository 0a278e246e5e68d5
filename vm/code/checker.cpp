// The checks on code, driven by the letters of the instruction table.
#include "vm/code/checker.h"

#include <algorithm>

#include "vm/interpreter/stack.h"

namespace cradle::vm {

namespace {

// No part but the last ends a block, so the parts lie within the code.
bool has_its_parts(const std::uint8_t* at) {
  const Fusion& fusion = kFusions[*at];
  for (std::uint32_t part = 1; part < fusion.count(); ++part) {
    at += size_at(at);
    if (plain_of(*at) != fusion.part(part)) return false;
  }
  return true;
}

}  // namespace

bool is_template(const Heap& heap, Value value, std::uint32_t capture_count) {
  return capture_count != 0 && heap.is(value, Kind::Code) && Code(heap.body(value)).capture_count() == capture_count;
}

// Notes where the instructions start. False unless they fill the code exactly and cannot run off its end.
bool CodeChecker::map_instructions(Code code) {
  if (mapped_ == code.begin()) return true;
  mapped_ = nullptr;
  std::fill_n(starts_, code.size() / 8 + 1, 0);
  std::uint32_t offset = 0;
  Opcode last = Opcode::LD;
  for (; offset < code.size(); offset += size_at(code.begin() + offset)) {
    const std::uint8_t number = code.begin()[offset];
    if (number >= kOpcodeCount || offset + instruction_of(plain_of(number)).size > code.size()) return false;
    starts_[offset / 8] |= static_cast<std::uint8_t>(1U << offset % 8);
    last = plain_of(number);
  }
  if (offset != code.size() || !ends_block(last)) return false;
  mapped_ = code.begin();
  return true;
}

bool CodeChecker::starts_instruction(Code code, std::uint32_t offset) {
  return offset < code.size() && map_instructions(code) && (starts_[offset / 8] >> offset % 8 & 1) != 0;
}

const char* CodeChecker::check(Code code, FunctionRef<bool(Value)> is_sound) {
  if (code.frame_size() > Code::kMaxFrame || code.parameter_count() > code.frame_size())
    return "a procedure has a bad frame";
  if (!map_instructions(code)) return "a procedure has an unknown or broken instruction";
  for (const std::uint8_t* at = code.begin(); at != code.end(); at += size_at(at)) {
    if (!has_sound_operands(code, at, is_sound)) return "an instruction has a bad operand";
    if (!has_its_parts(at)) return "a fused instruction lacks its parts";
  }
  return nullptr;
}

bool CodeChecker::has_sound_operands(Code code, const std::uint8_t* at, FunctionRef<bool(Value)> is_sound) {
  const Opcode opcode = plain_of(*at);
  const auto is_allowed = [&](char letter, std::uint32_t operand) {
    const Value value = Value::from_bits(operand);
    switch (letter) {
      case 'd':
      case 's': return operand < code.frame_size();
      case 'b': return operand <= code.frame_size();
      case 'n': return operand <= Code::kMaxArguments && at[1] + kFrameHeader + operand <= code.frame_size();
      case 'e': return opcode == Opcode::STE || operand < code.capture_count();
      case 'j': return starts_instruction(code, operand) && (opcode == Opcode::LOOP || code.begin() + operand > at);
      case 'v': return is_sound(value);
      case 'g': return value.is_pair() && is_sound(value);
      case 'c': return is_template(*heap_, load_value(at + 2), operand);
      default: return true;
    }
  };
  bool sound = true;
  for_each_operand(at, [&](char letter, std::uint32_t operand) { sound = sound && is_allowed(letter, operand); });
  return sound;
}

}  // namespace cradle::vm
