// UTF-8, one character at a time. Whatever is not a Unicode scalar value becomes U+FFFD, in both directions.
#pragma once

#include <cstdint>
#include <string_view>

namespace cradle::vm {

inline constexpr char32_t kMaxAscii = 0x7F;
inline constexpr char32_t kReplacementCharacter = 0xFFFD;
inline constexpr std::uint32_t kMaxUtf8Bytes = 4;

constexpr bool is_scalar_value(char32_t code) { return code < 0xD800 || (code > 0xDFFF && code <= 0x10FFFF); }
constexpr bool is_continuation_byte(std::uint8_t byte) { return (byte & 0xC0) == 0x80; }

// How many bytes a sequence that starts with this one should have.
constexpr std::uint32_t utf8_sequence_size(std::uint8_t first) {
  if (first < 0xC2 || first > 0xF4) return 1;
  if (first < 0xE0) return 2;
  return first < 0xF0 ? 3 : 4;
}

constexpr std::uint32_t utf8_size(char32_t character) {
  if (character <= kMaxAscii) return 1;
  if (character < 0x800) return 2;
  return character < 0x10000 || !is_scalar_value(character) ? 3 : 4;
}

// Writes utf8_size(character) bytes, and returns their end.
constexpr char* encode_utf8(char32_t character, char* out) {
  if (character <= kMaxAscii) {
    *out = static_cast<char>(character);
    return out + 1;
  }
  if (!is_scalar_value(character)) character = kReplacementCharacter;
  const std::uint32_t size = utf8_size(character);
  for (std::uint32_t position = size - 1; position > 0; --position, character >>= 6) {
    out[position] = static_cast<char>(0x80 | (character & 0x3F));
  }
  *out = static_cast<char>(0xF00U >> size | character);
  return out + size;
}

// Removes the first character from text that is not empty.
constexpr char32_t take_utf8(std::string_view& text) {
  const auto first = static_cast<std::uint8_t>(text.front());
  text.remove_prefix(1);
  if (first <= kMaxAscii) return first;
  const std::uint32_t size = utf8_sequence_size(first);
  if (size == 1) return kReplacementCharacter;
  char32_t character = first & (0x7FU >> size);
  for (std::uint32_t taken = 1; taken < size; ++taken) {
    if (text.empty() || !is_continuation_byte(static_cast<std::uint8_t>(text.front()))) return kReplacementCharacter;
    character = character << 6 | (static_cast<std::uint8_t>(text.front()) & 0x3FU);
    text.remove_prefix(1);
  }
  return is_scalar_value(character) && utf8_size(character) == size ? character : kReplacementCharacter;
}

}  // namespace cradle::vm
