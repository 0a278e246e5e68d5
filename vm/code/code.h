// A code record: one compiled lambda. It never changes once it is made.
//
//   slot 0    its name, or #f
//   slot 1    its debug information (debug_info.h), or #f
//   byte 0    how many arguments it requires, plus 128 if it takes more as a list
//   byte 1    how many slots its frame has
//   byte 2-3  how many variables it captures, plus 32768 if it is sealed
//   then      its instructions; offsets count from the first
//
// Sealed code belongs to a library: a program that redefines `car` does not change what CAR does there.
#pragma once

#include <cstdint>
#include <cstring>

#include "vm/code/instructions.h"
#include "vm/function_ref.h"
#include "vm/image/heap.h"

namespace cradle::vm {

enum class CodeSlot : std::uint8_t { Name = 0, Debug = 1 };

// Operands are not aligned.
inline std::uint32_t load_u16(const std::uint8_t* bytes) {
  return std::uint32_t{bytes[0]} | std::uint32_t{bytes[1]} << 8;
}
inline Value load_value(const std::uint8_t* bytes) {
  return Value::from_bits(std::uint32_t{bytes[0]} | std::uint32_t{bytes[1]} << 8 | std::uint32_t{bytes[2]} << 16 |
                          std::uint32_t{bytes[3]} << 24);
}
inline void store_u16(std::uint8_t* bytes, std::uint32_t number) {
  bytes[0] = static_cast<std::uint8_t>(number);
  bytes[1] = static_cast<std::uint8_t>(number >> 8);
}
inline void store_value(std::uint8_t* bytes, Value value) { std::memcpy(bytes, &value, sizeof value); }

// The size of the instruction at `at`.
inline std::uint32_t size_at(const std::uint8_t* at) {
  const std::uint32_t size = instruction_of(plain_of(*at)).size;
  return plain_of(*at) == Opcode::LDFC ? size + 2 * load_u16(at + size - 2) : size;
}

// Calls `visit` with the letter and the number in each operand. A capture has the letter s or e.
void for_each_operand(const std::uint8_t* at, FunctionRef<void(char letter, std::uint32_t operand)> visit);

// A view of the record, which an allocation ends.
class Code {
 public:
  static constexpr std::uint32_t kHeaderBytes = 4;
  static constexpr std::uint32_t kRestFlag = 0x80;
  static constexpr std::uint32_t kSealedFlag = 0x8000;
  static constexpr std::uint32_t kMaxArguments = 127;
  static constexpr std::uint32_t kMaxFrame = 250;
  static constexpr std::uint32_t kMaxBytes = 0xffff;
  static constexpr std::uint32_t kCapturedFromClosure = 256;

  explicit Code(const Value* body) : body_(body) {}
  // The code of a procedure that has the tag Code or Closure.
  Code(const Heap& heap, Value procedure) : body_(heap.body(procedure)) {
    if (procedure.is(Tag::Closure)) body_ = heap.body(body_[0]);
  }

  static Code at_entry(const std::uint8_t* first_instruction) {
    return Code(reinterpret_cast<const Value*>(first_instruction - kHeaderBytes) - Header::kPrefixSlots);
  }

  Value name() const { return body_[0]; }
  Value debug_info() const { return body_[1]; }
  std::uint32_t arity_byte() const { return header()[0]; }
  std::uint32_t required() const { return arity_byte() & ~kRestFlag; }
  bool has_rest() const { return (arity_byte() & kRestFlag) != 0; }
  bool accepts(std::uint32_t count) const { return has_rest() ? count >= required() : count == required(); }
  std::uint32_t parameter_count() const { return required() + (has_rest() ? 1 : 0); }
  std::uint32_t frame_size() const { return header()[1]; }
  std::uint32_t capture_count() const { return load_u16(header() + 2) & ~kSealedFlag; }
  bool is_sealed() const { return (load_u16(header() + 2) & kSealedFlag) != 0; }

  const std::uint8_t* begin() const { return header() + kHeaderBytes; }
  const std::uint8_t* end() const { return header() + Header(body_[-1]).length(); }

  std::uint32_t size() const { return static_cast<std::uint32_t>(end() - begin()); }

  // The values in its instructions.
  template <typename Visit>
  void for_each_constant(Visit visit) const {
    for (const std::uint8_t* at = begin(); at < end(); at += size_at(at)) {
      if (const std::uint32_t offset = instruction_of(plain_of(*at)).value_at; offset != 0)
        visit(load_value(at + offset));
    }
  }

 private:
  const std::uint8_t* header() const { return reinterpret_cast<const std::uint8_t*>(body_ + Header::kPrefixSlots); }

  const Value* body_;
};

constexpr bool is_compiled(Value value) { return value.is(Tag::Code) || value.is(Tag::Closure); }

// The code record of a closure; any other value as it is.
inline Value code_of(const Heap& heap, Value procedure) {
  return procedure.is(Tag::Closure) ? heap.slot(procedure, 0) : procedure;
}

// Replaces each value in the instructions that follow a code header. `replace` must not allocate.
void replace_constants(std::span<std::uint8_t> bytes, FunctionRef<Value(Value)> replace);

// Makes a code record from the first `size` bytes of a bytevector. The caller keeps their constants alive. Only
// code that captures nothing gets the tag Code, and so can be called as it is.
Value make_code(Heap& heap, Value name, Value debug_info, Value buffer, std::uint32_t size);

}  // namespace cradle::vm
