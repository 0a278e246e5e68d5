// Liveness, by going backwards over the code until nothing changes, and fusion.
#include "vm/code/polish.h"

#include <algorithm>

#include "vm/code/code.h"
#include "vm/interpreter/stack.h"

namespace cradle::vm {

namespace {

// A set holds the first 16 slots. Those beyond count as always live.
constexpr std::uint32_t slots_below(std::uint32_t end) { return end >= 16 ? 0xffff : (1U << end) - 1; }
constexpr std::uint32_t slot_set(std::uint32_t slot) { return slots_below(slot + 1) ^ slots_below(slot); }

// What is live before an instruction, given what is live after it and, through `live_at`, where it may jump.
std::uint32_t live_before(std::uint8_t* at, std::uint32_t live, FunctionRef<std::uint32_t(std::uint32_t)> live_at) {
  if (ends_block(plain_of(*at))) live = 0;
  std::uint32_t read = 0;
  for_each_operand(at, [&](char letter, std::uint32_t operand) {
    if (letter == 'd') live &= ~slot_set(operand);
    if (letter == 's') read |= slot_set(operand);
    if (letter == 'j') live |= live_at(operand);
    if (letter == 'n') {
      live &= slots_below(at[1]);
      read |= slots_below(at[1] + kFrameHeader + operand) ^ slots_below(at[1] + kFrameHeader);
    }
    if (letter == 'l') store_u16(at + size_at(at) - 2, live);
  });
  return live | read;
}

}  // namespace

// The note for an instruction's first byte is what is live before it; that for its last byte is its size.
void mark_live_slots(std::span<std::uint8_t> code, std::uint8_t* notes) {
  const auto note = [notes](std::size_t offset) { return notes + 2 * offset; };
  std::fill_n(notes, 2 * code.size(), 0);
  bool has_loop = false;
  for (std::size_t offset = 0; offset < code.size(); offset += size_at(&code[offset])) {
    store_u16(note(offset + size_at(&code[offset]) - 1), size_at(&code[offset]));
    has_loop = has_loop || plain_of(code[offset]) == Opcode::LOOP;
  }

  for (bool changed = true; changed;) {
    changed = false;
    std::uint32_t live = 0;
    for (std::size_t offset = code.size(); offset > 0;) {
      offset -= load_u16(note(offset - 1));
      live = live_before(&code[offset], live, [&](std::uint32_t target) { return load_u16(note(target)); });
      changed = changed || (has_loop && live != load_u16(note(offset)));
      store_u16(note(offset), live);
    }
  }
}

void fuse_pairs(std::span<std::uint8_t> code) {
  for (std::size_t offset = 0, next = 0; (next = offset + size_at(&code[offset])) < code.size(); offset = next) {
    // An instruction that is fused already, as a test is with its branch, matches no plain number.
    const std::array wanted{Opcode(code[offset]), Opcode(code[next])};
    for (std::size_t number = kFirstFusedPair; number < kOpcodeCount; ++number) {
      const Fusion& fusion = kFusions[number];
      if (fusion.first == wanted[0] && fusion.second == wanted[1]) code[offset] = static_cast<std::uint8_t>(number);
    }
  }
}

}  // namespace cradle::vm
