// Collects the instructions of one lambda, and makes its code record.
#pragma once

#include <cstdint>

#include "vm/code/code.h"
#include "vm/vm.h"

namespace cradle::vm {

// A place that jumps go forward to. Until it is placed, the operands of those jumps are linked through each other.
struct Label {
  std::uint32_t last_use = 0;
};

class Emitter {
 public:
  struct Shape {
    std::uint32_t parameter_count;
    bool has_rest;
    std::uint32_t capture_count;
    bool is_sealed;
  };

  explicit Emitter(Vm& vm) : vm_(vm), bytes_(vm, kFalse), positions_(vm, kFalse), constants_(vm) {}

  // One operand for each letter of the instruction, but for j, which comes from `label`, and l, which comes later. A
  // value is given by its bits. What cannot be reached is left out.
  void emit(Opcode opcode, std::span<const std::uint32_t> operands, Label* label = nullptr);
  void emit(Opcode opcode, std::uint32_t first, std::uint32_t second = 0, std::uint32_t third = 0);
  void emit_jump(Opcode opcode, Label& label, std::uint32_t first, std::uint32_t second = 0);
  void emit_capture(std::uint32_t capture);
  void jump(Label& label) { emit_jump(Opcode::JMP, label, 0); }
  void place(Label& label);
  void set_place(Value packed_position);  // For the instructions that follow.

  std::uint32_t offset() const { return size_ - Code::kHeaderBytes; }

  // `parameters` and `source_name` are for its debug information.
  Value finish(Shape shape, Value name, Value parameters, Value source_name);

 private:
  void append(std::uint32_t number, std::uint32_t size);
  void use_slots(std::uint32_t count) { frame_size_ = count > frame_size_ ? count : frame_size_; }

  Vm& vm_;
  Root bytes_;
  Root positions_;
  Root constants_;  // The collector does not look into the bytes.
  std::uint32_t size_ = Code::kHeaderBytes;
  std::uint32_t positions_size_ = 0;
  std::uint32_t frame_size_ = 0;
  Value last_place_ = kFalse;
  bool is_reachable_ = true;
};

}  // namespace cradle::vm
