#include "vm/text/sink.h"

#include <array>

#include "vm/numbers/digits.h"
#include "vm/prose.h"
#include "vm/text/utf8.h"

namespace cradle::vm {

void Sink::put_prose(const char* prose) {
  spell_prose(view_of_prose(prose), [this](std::string_view piece) { put(piece); });
}

void Sink::put_character(char32_t character) {
  std::array<char, kMaxUtf8Bytes> bytes{};
  put({bytes.data(), encode_utf8(character, bytes.data())});
}

void Sink::put_number(std::uint64_t number, std::uint32_t least_digits) {
  put(ShortDigits(number, 10, least_digits).text());
}

void Sink::put_hex(std::uint32_t number, std::uint32_t least_digits) {
  put(ShortDigits(number, 16, least_digits).text());
}

}  // namespace cradle::vm
