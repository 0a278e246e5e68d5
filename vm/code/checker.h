// Checks that code is safe to run with no checks: it stays within its frame, its closure and its own instructions.
// Code passes here when an image comes from outside, and also when the compiler makes it, since an image may have fed
// the compiler anything.
#pragma once

#include <cstdint>

#include "vm/code/code.h"

namespace cradle::vm {

// Whether `value` is code for a closure with this many variables.
bool is_template(const Heap& heap, Value value, std::uint32_t capture_count);

// An allocation ends its life.
class CodeChecker {
 public:
  // `notes` has room for a bit for each byte of any code that it is shown.
  CodeChecker(const Heap& heap, std::uint8_t* notes) : heap_(&heap), starts_(notes) {}

  // Returns what is wrong, or null. `is_sound` judges the values in the instructions.
  const char* check(Code code, FunctionRef<bool(Value)> is_sound);
  bool starts_instruction(Code code, std::uint32_t offset);

 private:
  bool map_instructions(Code code);
  bool has_sound_operands(Code code, const std::uint8_t* at, FunctionRef<bool(Value)> is_sound);

  const Heap* heap_;
  std::uint8_t* starts_;
  const std::uint8_t* mapped_ = nullptr;  // The code that starts_ describes.
};

}  // namespace cradle::vm
