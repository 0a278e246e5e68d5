// Four bits at a time, so that the table takes 64 bytes of a board's flash and not 1,024.
#include "proto/link/crc32.h"

#include <array>

namespace cradle::link {
namespace {

constexpr std::uint32_t kPolynomial = 0xedb88320;

constexpr std::array<std::uint32_t, 16> kTable = [] {
  std::array<std::uint32_t, 16> table{};
  for (std::uint32_t nibble = 0; nibble < table.size(); ++nibble) {
    std::uint32_t remainder = nibble;
    for (int bit = 0; bit < 4; ++bit) remainder = (remainder >> 1) ^ ((remainder & 1) != 0 ? kPolynomial : 0);
    table[nibble] = remainder;
  }
  return table;
}();

}  // namespace

std::uint32_t crc32(ByteView bytes, std::uint32_t before) {
  std::uint32_t remainder = ~before;
  for (const std::uint8_t byte : bytes) {
    remainder ^= byte;
    remainder = (remainder >> 4) ^ kTable[remainder & 15];
    remainder = (remainder >> 4) ^ kTable[remainder & 15];
  }
  return ~remainder;
}

}  // namespace cradle::link
