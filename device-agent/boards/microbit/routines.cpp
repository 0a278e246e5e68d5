// The routines that the compiler calls to move memory and to divide, in place of the toolchain's own. Those take three
// times the flash, and move memory upwards a byte at a time, which is what the arena does whenever a region grows.
#include <cstddef>
#include <cstdint>

namespace {

// A Cortex-M0 copies one of these in four instructions.
struct [[gnu::may_alias]] Block {
  std::uint32_t words[6];
};
using Word [[gnu::may_alias]] = std::uint32_t;

// Each of these copies as many whole units as there are in `size` bytes, and leaves the rest.
template <typename Unit>
[[gnu::always_inline]] inline void copy_forwards(char*& to, const char*& from, std::size_t& size) {
  for (; size >= sizeof(Unit); size -= sizeof(Unit), to += sizeof(Unit), from += sizeof(Unit)) {
    *reinterpret_cast<Unit*>(to) = *reinterpret_cast<const Unit*>(from);
  }
}

template <typename Unit>
[[gnu::always_inline]] inline void copy_backwards(char* to, const char* from, std::size_t& size) {
  while (size >= sizeof(Unit)) {
    size -= sizeof(Unit);
    *reinterpret_cast<Unit*>(to + size) = *reinterpret_cast<const Unit*>(from + size);
  }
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
    // The words of a block are copied upwards, so it must not overlap its copy.
    if (by_words && to >= from + sizeof(Block)) copy_backwards<Block>(to, from, size);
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
