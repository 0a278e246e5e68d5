// Runs of bytes, and the little-endian words in them. Nothing here needs alignment.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace cradle::link {

using ByteView = std::span<const std::uint8_t>;

inline constexpr std::uint32_t kWordBytes = 4;

constexpr std::uint32_t word_at(ByteView bytes, std::size_t word) {
  const std::uint8_t* first = bytes.data() + word * kWordBytes;
  return first[0] | std::uint32_t{first[1]} << 8 | std::uint32_t{first[2]} << 16 | std::uint32_t{first[3]} << 24;
}

constexpr std::array<std::uint8_t, kWordBytes> bytes_of(std::uint32_t word) {
  return {static_cast<std::uint8_t>(word), static_cast<std::uint8_t>(word >> 8), static_cast<std::uint8_t>(word >> 16),
          static_cast<std::uint8_t>(word >> 24)};
}

// For the runs that a board handles, none of which comes near 4 GiB.
constexpr std::uint32_t size_of(ByteView bytes) { return static_cast<std::uint32_t>(bytes.size()); }

inline ByteView as_bytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}
inline std::string_view as_text(ByteView bytes) { return {reinterpret_cast<const char*>(bytes.data()), bytes.size()}; }

}  // namespace cradle::link
