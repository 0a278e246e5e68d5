// The routines that the compiler calls to move and search memory, find bits and divide, in place of the toolchain's
// own. Those take three times the flash, and move memory upwards a byte at a time, which is what the arena does
// whenever a region grows.
#include <array>
#include <cstddef>
#include <cstdint>

namespace {

using Word [[gnu::may_alias]] = std::uint32_t;

// A Cortex-M0 loads four words with one instruction, and stores them with another.
constexpr std::size_t kBlockBytes = 4 * sizeof(Word);

// Each copies the blocks that start from `to` as far as `last`. GCC would take twice the instructions for these loops.
[[gnu::always_inline]] inline void copy_blocks_forwards(char* to, const char* from, const char* last) {
  asm volatile("1: ldmia %1!, {r4-r7}\n stmia %0!, {r4-r7}\n cmp %0, %2\n bls 1b"
               : "+&l"(to), "+&l"(from)
               : "r"(last)
               : "r4", "r5", "r6", "r7", "cc", "memory");
}

[[gnu::always_inline]] inline void copy_blocks_backwards(char* to, const char* from, const char* last) {
  asm volatile(
      ".syntax unified\n 1: ldmia %1!, {r4-r7}\n stmia %0!, {r4-r7}\n subs %1, #32\n subs %0, #32\n cmp %0, %2\n bcs 1b"
      : "+&l"(to), "+&l"(from)
      : "r"(last)
      : "r4", "r5", "r6", "r7", "cc", "memory");
}

// In whichever direction reads each unit before it is overwritten.
template <typename Unit>
[[gnu::always_inline]] inline void copy_units(char* to, const char* from, std::size_t size) {
  const std::size_t step = to < from ? sizeof(Unit) : -sizeof(Unit);
  for (std::size_t at = to < from ? 0 : size - sizeof(Unit); at < size; at += step)
    *reinterpret_cast<Unit*>(to + at) = *reinterpret_cast<const Unit*>(from + at);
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
  const std::size_t rest = size % kBlockBytes;
  if (!are_aligned(to, from, size)) {
    copy_units<char>(to, from, size);
  } else if (size == rest) {
    copy_units<Word>(to, from, size);
  } else if (to < from) {
    copy_blocks_forwards(to, from, to + size - kBlockBytes);
    copy_units<Word>(to + size - rest, from + size - rest, rest);
  } else {
    copy_blocks_backwards(to + size - kBlockBytes, from + size - kBlockBytes, to);
    copy_units<Word>(to, from, rest);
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

void* memchr(const void* source, int byte, std::size_t size) {
  for (const auto* at = static_cast<const std::uint8_t*>(source); size != 0; --size, ++at) {
    if (*at == static_cast<std::uint8_t>(byte)) return const_cast<std::uint8_t*>(at);
  }
  return nullptr;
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
