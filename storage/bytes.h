// Bytes, their SHA-256, and the two encodings of numbers that the store's formats use.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cradle::storage {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;
using Hash = std::array<std::uint8_t, 32>;

Hash sha256(ByteView bytes);
std::string to_hex(ByteView bytes);

inline ByteView as_bytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}
inline std::string_view as_text(ByteView bytes) { return {reinterpret_cast<const char*>(bytes.data()), bytes.size()}; }

void put_bytes(Bytes& out, ByteView bytes);
void put_fixed(Bytes& out, std::uint64_t number, std::size_t width);  // Little-endian.
void put_varint(Bytes& out, std::uint64_t number);                    // LEB128.
void put_text(Bytes& out, std::string_view text);                     // Its length as a varint, then its bytes.

// Takes from the front of some bytes. Asking for more than is left throws an Error of the kind Damaged.
class ByteReader {
 public:
  explicit ByteReader(ByteView bytes) : rest_(bytes) {}

  bool at_end() const { return rest_.empty(); }
  ByteView bytes(std::uint64_t count);
  std::uint64_t fixed(std::size_t width);
  std::uint64_t varint();
  std::string_view text() { return as_text(bytes(varint())); }
  Hash hash();

 private:
  ByteView rest_;
};

}  // namespace cradle::storage
