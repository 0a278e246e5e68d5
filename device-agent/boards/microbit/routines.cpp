// The routines that the compiler calls to move memory, find bits and divide, in place of the toolchain's own. Those
// take three times the flash, and move memory upwards a byte at a time, which is what the arena does whenever a region
// grows.
#include <array>
#include <cstddef>
#include <cstdint>

namespace {

using Word [[gnu::may_alias]] = std::uint32_t;

// What a Cortex-M0 loads with one instruction, and stores with another.
struct Block {
  Word words[4];
};

// Leaves both pointers behind the unit.
template <typename Unit>
[[gnu::always_inline]] inline void copy_one(char*& to, const char*& from) {
  if constexpr (sizeof(Unit) == sizeof(Block)) {
    asm volatile("ldmia %1!, {r3-r6}\n stmia %0!, {r3-r6}" : "+l"(to), "+l"(from)::"r3", "r4", "r5", "r6", "memory");
  } else {
    *reinterpret_cast<Unit*>(to) = *reinterpret_cast<const Unit*>(from);
    to += sizeof(Unit);
    from += sizeof(Unit);
  }
}

// These two copy as many whole units as there are in `size` bytes, from the start or from the end, and leave the rest.
template <typename Unit>
[[gnu::always_inline]] inline void copy_forwards(char*& to, const char*& from, std::size_t& size) {
  for (; size >= sizeof(Unit); size -= sizeof(Unit)) copy_one<Unit>(to, from);
}

template <typename Unit>
[[gnu::always_inline]] inline void copy_backwards(char*& to, const char*& from, std::size_t& size) {
  to -= sizeof(Unit);
  from -= sizeof(Unit);
  for (; size >= sizeof(Unit); size -= sizeof(Unit), to -= 2 * sizeof(Unit), from -= 2 * sizeof(Unit)) {
    copy_one<Unit>(to, from);
  }
  to += sizeof(Unit);
  from += sizeof(Unit);
}

bool are_aligned(const void* to, const void* from, std::size_t size) {
  return (reinterpret_cast<std::uintptr_t>(to) | reinterpret_cast<std::uintptr_t>(from) | size) % sizeof(Word) == 0;
}

// Long division. What remains of the dividend is the remainder.
template <typename Natural>
Natural divide(Natural& dividend, Natural divisor) {
  Natural bit = 1;
  for (; divisor <= dividend >> 1 && bit != 0; bit <<= 1) divisor <<= 1;
  Natural quotient = 0;
  for (; bit != 0; bit >>= 1, divisor >>= 1) {
    if (dividend < divisor) continue;
    dividend -= divisor;
    quotient |= bit;
  }
  return quotient;
}

template <typename Natural>
Natural negated_if(bool negate, Natural number) {
  return negate ? -number : number;
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {

void* memmove(void* target, const void* source, std::size_t size) {
  auto* to = static_cast<char*>(target);
  const auto* from = static_cast<const char*>(source);
  const bool by_words = are_aligned(to, from, size);
  if (to > from) {
    to += size;
    from += size;
    if (by_words) copy_backwards<Block>(to, from, size);
    if (by_words) copy_backwards<Word>(to, from, size);
    copy_backwards<char>(to, from, size);
  } else if (to < from) {
    if (by_words) copy_forwards<Block>(to, from, size);
    if (by_words) copy_forwards<Word>(to, from, size);
    copy_forwards<char>(to, from, size);
  }
  return target;
}

[[gnu::alias("memmove")]] void* memcpy(void* target, const void* source, std::size_t size);

void* memset(void* target, int byte, std::size_t size) {
  if (are_aligned(target, nullptr, size)) {
    const Word word = static_cast<std::uint8_t>(byte) * 0x0101'0101U;
    for (size /= sizeof(Word); size != 0;) static_cast<Word*>(target)[--size] = word;
  }
  while (size != 0) static_cast<char*>(target)[--size] = static_cast<char>(byte);
  return target;
}

// The lowest bit alone, times a de Bruijn sequence, has a different top five bits for each position.
int __ctzsi2(std::uint32_t bits) {
  static constexpr std::uint32_t kSequence = 0x077c'b531;
  static constexpr auto kPositions = [] {
    std::array<std::uint8_t, 32> positions{};
    for (std::uint8_t position = 0; position < 32; ++position) positions[kSequence << position >> 27] = position;
    return positions;
  }();
  return kPositions[(bits & -bits) * kSequence >> 27];
}

// The Arm ABI wants the quotient in the first register, and the remainder in the second.
std::uint64_t __aeabi_uidivmod(std::uint32_t a, std::uint32_t b) {
  const std::uint32_t quotient = divide(a, b);
  return std::uint64_t{a} << 32 | quotient;
}

std::uint64_t __aeabi_idivmod(std::int32_t a, std::int32_t b) {
  const std::uint64_t both = __aeabi_uidivmod(negated_if(a < 0, static_cast<std::uint32_t>(a)),
                                              negated_if(b < 0, static_cast<std::uint32_t>(b)));
  return std::uint64_t{negated_if(a < 0, static_cast<std::uint32_t>(both >> 32))} << 32 |
         negated_if((a ^ b) < 0, static_cast<std::uint32_t>(both));
}

[[gnu::alias("__aeabi_uidivmod")]] std::uint64_t __aeabi_uidiv(std::uint32_t a, std::uint32_t b);
[[gnu::alias("__aeabi_idivmod")]] std::uint64_t __aeabi_idiv(std::int32_t a, std::int32_t b);

// These two are behind the toolchain's 64-bit entry points.
std::uint64_t __udivmoddi4(std::uint64_t a, std::uint64_t b, std::uint64_t* remainder) {
  const std::uint64_t quotient = divide(a, b);
  *remainder = a;
  return quotient;
}

std::int64_t __divdi3(std::int64_t a, std::int64_t b) {
  const std::uint64_t quotient =
      negated_if(a < 0, static_cast<std::uint64_t>(a)) / negated_if(b < 0, static_cast<std::uint64_t>(b));
  return static_cast<std::int64_t>(negated_if((a ^ b) < 0, quotient));
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming)
