// The spelling of data, as far as reader and printer have to agree on it.
#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "vm/text/characters.h"
#include "vm/text/utf8.h"

namespace cradle::vm {

struct CharacterName {
  char32_t character;
  const char* name;
};

// The printer takes the first name of a character, and only the first kStandardNames, which are those of R7RS.
inline constexpr std::size_t kStandardNames = 9;
inline constexpr std::array<CharacterName, 15> kCharacterNames{{
    {' ', "space"},
    {'\n', "newline"},
    {'\t', "tab"},
    {'\r', "return"},
    {0, "null"},
    {'\a', "alarm"},
    {'\b', "backspace"},
    {0x1B, "escape"},
    {0x7F, "delete"},
    {0, "nul"},
    {'\n', "linefeed"},
    {'\f', "page"},
    {0x1B, "esc"},
    {0x1B, "altmode"},
    {0x7F, "rubout"},
}};

// After a backslash, each of these letters stands for the character at the same place in kEscaped.
inline constexpr std::string_view kEscapeLetters = "abtnr";
inline constexpr std::string_view kEscaped = "\a\b\t\n\r";

inline constexpr char32_t kByteOrderMark = 0xFEFF;

inline bool is_blank(char32_t character) { return is_whitespace(character) || character == kByteOrderMark; }

inline bool is_delimiter(char32_t character) {
  switch (character) {
    case '(':
    case ')':
    case '[':
    case ']':
    case '"':
    case '|':
    case ';':
    case ',':
    case '`': return true;
    default: return (character <= ' ' || character > '~') && is_blank(character);
  }
}

// What word processors put in place of ' and ".
constexpr bool is_typographic_quote(char32_t character) { return character >= 0x2018 && character <= 0x201F; }

constexpr bool is_control(char32_t character) { return character < ' ' || (character >= 0x7F && character < 0xA0); }
constexpr bool is_decimal_digit(char32_t character) { return character >= '0' && character <= '9'; }
constexpr bool may_start_number(char32_t character) {
  return is_decimal_digit(character) || character == '+' || character == '-' || character == '.';
}

// The code of a character, taken one hexadecimal digit at a time.
class HexCode {
 public:
  // False, and no change, for what is no such digit.
  constexpr bool add(char32_t digit) {
    const char32_t letter = (digit | 0x20) - 'a';
    if (!is_decimal_digit(digit) && letter >= 6) return false;
    if (code_ <= kTooLarge) code_ = code_ << 4 | (is_decimal_digit(digit) ? digit - '0' : letter + 10);
    has_digits_ = true;
    return true;
  }

  constexpr std::optional<char32_t> character() const {
    return has_digits_ && is_scalar_value(code_) ? std::optional(code_) : std::nullopt;
  }

 private:
  static constexpr char32_t kTooLarge = 0xFFFFFF;

  char32_t code_ = 0;
  bool has_digits_ = false;
};

}  // namespace cradle::vm
