#include "vm/text/sink.h"

#include <array>

#include "vm/text/utf8.h"

namespace cradle::vm {
namespace {

void put_digits(Sink& sink, std::uint64_t number, std::uint32_t radix, std::uint32_t least_digits) {
  std::array<char, 20> digits{};
  std::size_t count = 0;
  while (count < digits.size() && (number != 0 || count < least_digits)) {
    digits[digits.size() - ++count] = "0123456789abcdef"[number % radix];
    number /= radix;
  }
  sink.put({digits.end() - count, count});
}

}  // namespace

void Sink::put_character(char32_t character) {
  std::array<char, kMaxUtf8Bytes> bytes{};
  put({bytes.data(), encode_utf8(character, bytes.data())});
}

void Sink::put_number(std::uint64_t number, std::uint32_t least_digits) { put_digits(*this, number, 10, least_digits); }

void Sink::put_hex(std::uint32_t number, std::uint32_t least_digits) { put_digits(*this, number, 16, least_digits); }

}  // namespace cradle::vm
