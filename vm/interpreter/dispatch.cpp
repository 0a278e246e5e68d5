// The threaded loop. Each instruction, plain or fused, ends in a jump of its own to the next, which the processor
// predicts far better than the one jump of a switch. The tables in code/instructions.h write it. A build for size runs
// each fused instruction as its parts.
#include "vm/interpreter/fast_path.h"
#include "vm/interpreter/interpreter.h"
#include "vm/interpreter/rebinding.h"
#include "vm/modules/basics.h"

namespace cradle::vm {

// clang-format off
#define CRADLE_NEXT goto* table[*machine.pc]

// In a build for size, calls differ only in where they find the procedure.
#define CRADLE_PLAIN(number, name, ...)                                   \
  name:                                                                   \
  if constexpr (kOptimiseForSize && FastPath::has_callee(Opcode::name)) { \
    callee = machine.callee(Is<Opcode::name>());                          \
    call_size = Is<Opcode::name>::kSize;                                  \
    if constexpr (ends_block(Opcode::name)) goto shared_tail_call;        \
    goto shared_call;                                                     \
  }                                                                       \
  if (!machine.run(Is<Opcode::name>())) [[unlikely]] goto leave;          \
  CRADLE_NEXT;

// A build for size is optimised as a whole, and so can drop what its programs are known not to have.
#define CRADLE_INLINE(number, name, operands, module, slot, ...)           \
  name:                                                                    \
  if (kOptimiseForSize && !may_be_in_programs({module, slot})) goto leave; \
  if (!machine.run(Is<Opcode::name>())) [[unlikely]] goto leave;           \
  CRADLE_NEXT;

#define CRADLE_PLAIN_LABEL(number, name, ...) &&name,

#ifdef __OPTIMIZE_SIZE__

#define CRADLE_FUSED_TEST(...)
#define CRADLE_FUSED_PAIR(...)
#define CRADLE_FUSED_TEST_LABELS(number, name, ...) &&name, &&name, &&name,
#define CRADLE_FUSED_PAIR_LABEL(number, first, second) &&first,

#else

// `skipped` is the size of what lies between the test and its branch.
#define CRADLE_BRANCH(label, name, skipped, jumps_on)                                     \
  label: {                                                                                \
    const Finding found = machine.test(Is<Opcode::name>());                               \
    if (found == Finding::Unknown) [[unlikely]] goto leave;                               \
    constexpr int kBranch = Is<Opcode::name>::kSize + (skipped);                          \
    if (found == (jumps_on)) {                                                            \
      machine.jump(kBranch + 2);                                                          \
      CRADLE_NEXT;                                                                        \
    }                                                                                     \
    machine.pc += kBranch + Is<Opcode::SEL>::kSize;                                       \
    CRADLE_NEXT;                                                                          \
  }
#define CRADLE_FUSED_TEST(number, name, ...)         \
  CRADLE_BRANCH(name##_SEL, name, 0, Finding::No)    \
  CRADLE_BRANCH(name##_SELT, name, 0, Finding::Yes)  \
  CRADLE_BRANCH(name##_NOT_SEL, name, Is<Opcode::NOT>::kSize, Finding::Yes)

#define CRADLE_FUSED_PAIR(number, first, second)                                                        \
  first##_##second:                                                                                     \
  if (!machine.run(Is<Opcode::first>()) || !machine.run(Is<Opcode::second>())) [[unlikely]] goto leave; \
  CRADLE_NEXT;

#define CRADLE_FUSED_TEST_LABELS(number, name, ...) &&name##_SEL, &&name##_SELT, &&name##_NOT_SEL,
#define CRADLE_FUSED_PAIR_LABEL(number, first, second) &&first##_##second,

#endif

// Returns the instruction that it could not do. With no table it only says where its labels are.
[[gnu::flatten]] const std::uint8_t* Interpreter::dispatch(const void* const* table) {
  static const void* const kLabels[] = {
      CRADLE_MACHINE_INSTRUCTIONS(CRADLE_PLAIN_LABEL)
      CRADLE_INLINE_INSTRUCTIONS(CRADLE_PLAIN_LABEL)
      CRADLE_TEST_INSTRUCTIONS(CRADLE_PLAIN_LABEL)
      CRADLE_TEST_INSTRUCTIONS(CRADLE_FUSED_TEST_LABELS)
      CRADLE_FUSED_PAIRS(CRADLE_FUSED_PAIR_LABEL)
      &&diverted,
  };
  if (table == nullptr) {
    labels_ = kLabels;
    return nullptr;
  }

  const std::uint8_t* start = Code(vm_, frame()[-1]).begin();
  FastPath machine{vm_, start + offset_, start, frame(), stack_.words() + stack_.limit(), steps_};
  Value callee;
  std::size_t call_size = 0;
  CRADLE_NEXT;

  CRADLE_MACHINE_INSTRUCTIONS(CRADLE_PLAIN)
  CRADLE_INLINE_INSTRUCTIONS(CRADLE_INLINE)
  CRADLE_TEST_INSTRUCTIONS(CRADLE_INLINE)
  CRADLE_TEST_INSTRUCTIONS(CRADLE_FUSED_TEST)
  CRADLE_FUSED_PAIRS(CRADLE_FUSED_PAIR)

shared_call:
  if (!machine.call(call_size, callee)) goto leave;
  CRADLE_NEXT;

shared_tail_call:
  if (!machine.tail_call(callee)) goto leave;
  CRADLE_NEXT;

diverted:
  if (rebinding_of(vm_, plain_of(*machine.pc), Code::at_entry(machine.code)) != kUnbound) goto leave;
  goto* kLabels[number_of(plain_of(*machine.pc))];

leave:
  offset_ = static_cast<std::uint32_t>(machine.pc - machine.code);
  steps_ = machine.steps;
  registers_.frame = static_cast<std::uint32_t>(machine.frame - stack_.words());
  registers_.top = registers_.frame + Code::at_entry(machine.code).frame_size();
  return machine.pc;
}
// clang-format on

}  // namespace cradle::vm
