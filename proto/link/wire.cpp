// Encoding and decoding numbers and texts.
#include "proto/link/wire.h"

#include <algorithm>
#include <array>

#include "vm/prose.h"

namespace cradle::link {

void Writer::number(std::uint32_t number) {
  std::array<std::uint8_t, number_size(UINT32_MAX)> encoded;
  std::size_t size = 0;
  for (; number >= 0x80; number >>= 7) encoded[size++] = static_cast<std::uint8_t>(number | 0x80);
  encoded[size++] = static_cast<std::uint8_t>(number);
  bytes({encoded.data(), size});
}

void Writer::text(std::string_view text) {
  number(size_of(as_bytes(text)));
  bytes(as_bytes(text));
}

void Writer::prose(std::string_view prose) {
  std::uint32_t size = 0;
  vm::spell_prose(prose, [&size](std::string_view piece) { size += size_of(as_bytes(piece)); });
  number(size);
  vm::spell_prose(prose, [this](std::string_view piece) { bytes(as_bytes(piece)); });
}

void Reader::bytes(std::uint32_t count, ByteSink take) {
  if (count > left_) fail();
  while (ok_ && count > 0) {
    const ByteView run = next(count);
    if (run.empty()) return fail();
    count -= size_of(run);
    left_ -= size_of(run);
    take(run);
  }
}

void Reader::bytes(std::span<std::uint8_t> into) {
  std::uint8_t* end = into.data();
  bytes(size_of(into), [&end](ByteView run) { end = std::ranges::copy(run, end).out; });
  if (!ok_) std::ranges::fill(into, 0);
}

void Reader::skip_rest() {
  ok_ = true;
  bytes(left_, [](ByteView) {});
}

std::uint32_t Reader::number() {
  std::uint32_t number = 0;
  for (std::uint32_t shift = 0; ok_; shift += 7) {
    std::uint8_t byte = 0;
    bytes({&byte, 1});
    if (shift == 28 && byte > 15) fail();
    number |= (byte & 0x7fU) << shift;
    if (byte < 0x80) break;
  }
  return ok_ ? number : 0;
}

std::uint32_t Reader::word() {
  std::array<std::uint8_t, kWordBytes> encoded;
  bytes(encoded);
  return word_at(encoded, 0);
}

std::string_view Reader::text(std::span<std::uint8_t> room) {
  const std::uint32_t size = number();
  if (size > room.size()) fail();
  if (!ok_) return {};
  bytes(room.first(size));
  return as_text(room.first(size));
}

std::string_view MemoryReader::text() {
  ByteView whole;
  bytes(number(), [&whole](ByteView run) { whole = run; });
  return as_text(whole);
}

ByteView MemoryReader::next(std::uint32_t most) {
  const ByteView run = rest_.first(most);
  rest_ = rest_.subspan(most);
  return run;
}

}  // namespace cradle::link
