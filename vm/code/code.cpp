// Making code records and walking their instructions.
#include "vm/code/code.h"

#include <algorithm>

namespace cradle::vm {

// Each table lists its rows in the order of their numbers, and each row fits its fields.
#define CRADLE_CHECK_PLAIN(number, name, ...) static_assert(plain_of(number) == Opcode::name);
#define CRADLE_CHECK_INLINE(number, name, operands, module, slot, ...) \
  static_assert(instruction_of(Opcode::name).is_inline() &&            \
                instruction_of(Opcode::name).primitive() == BuiltinId{module, slot});
#define CRADLE_CHECK_FUSED_TEST(number, name, operands, module, slot, fused)                                         \
  static_assert(plain_of(fused) == Opcode::name && kFusions[fused].second == Opcode::SEL && is_test(Opcode::name) && \
                with_sel(Opcode::name) == (fused));
#define CRADLE_CHECK_PAIR(number, one, other) \
  static_assert(plain_of(number) == Opcode::one && kFusions[number].second == Opcode::other);
CRADLE_MACHINE_INSTRUCTIONS(CRADLE_CHECK_PLAIN)
CRADLE_INLINE_INSTRUCTIONS(CRADLE_CHECK_PLAIN)
CRADLE_TEST_INSTRUCTIONS(CRADLE_CHECK_PLAIN)
CRADLE_INLINE_INSTRUCTIONS(CRADLE_CHECK_INLINE)
CRADLE_TEST_INSTRUCTIONS(CRADLE_CHECK_INLINE)
CRADLE_TEST_INSTRUCTIONS(CRADLE_CHECK_FUSED_TEST)
CRADLE_FUSED_PAIRS(CRADLE_CHECK_PAIR)

void for_each_operand(const std::uint8_t* at, FunctionRef<void(char, std::uint32_t)> visit) {
  for (const char* letter = instruction_of(plain_of(*at++)).operands; *letter != 0; ++letter) {
    const std::uint32_t size = operand_size(*letter);
    std::uint32_t operand = 0;
    std::memcpy(&operand, at, size);
    at += size;
    visit(*letter, operand);
    for (; *letter == 'c' && operand > 0; --operand, at += 2) {
      const std::uint32_t capture = load_u16(at);
      if (capture < Code::kCapturedFromClosure) {
        visit('s', capture);
      } else {
        visit('e', capture - Code::kCapturedFromClosure);
      }
    }
  }
}

void replace_constants(std::span<std::uint8_t> bytes, FunctionRef<Value(Value)> replace) {
  for (std::size_t at = Code::kHeaderBytes; at < bytes.size(); at += size_at(&bytes[at])) {
    const std::uint32_t offset = instruction_of(plain_of(bytes[at])).value_at;
    if (offset != 0) store_value(&bytes[at + offset], replace(load_value(&bytes[at + offset])));
  }
}

Value make_code(Heap& heap, Value name, Value debug_info, Value buffer, std::uint32_t size) {
  const std::array kept{name, debug_info, buffer};
  const RootedSpan roots(heap, kept);
  const Value record = heap.failed() ? kFailed : heap.make_record(Kind::Code, size);
  if (record == kFailed) return kFailed;
  std::copy_n(heap.bytes(buffer).data(), size, heap.fresh_bytes(record).begin());
  std::copy_n(kept.begin(), Header::kPrefixSlots, heap.body(record));
  return Code(heap, record).capture_count() == 0 ? Value::reference(Tag::Code, record.index()) : record;
}

}  // namespace cradle::vm
