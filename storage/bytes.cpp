#include "storage/bytes.h"

#include <fmt/format.h>
// The plain functions bring only themselves into a program that links them statically, as `cradle` does. EVP brings all
// of OpenSSL.
#define OPENSSL_SUPPRESS_DEPRECATED
#include <openssl/sha.h>

#include <algorithm>

#include "storage/error.h"

namespace cradle::storage {

Hash sha256(ByteView bytes) {
  SHA256_CTX context;
  Hash hash{};
  SHA256_Init(&context);
  SHA256_Update(&context, bytes.data(), bytes.size());
  SHA256_Final(hash.data(), &context);
  return hash;
}

std::string to_hex(ByteView bytes) { return fmt::format("{:02x}", fmt::join(bytes, "")); }

void put_bytes(Bytes& out, ByteView bytes) { out.insert(out.end(), bytes.begin(), bytes.end()); }

void put_fixed(Bytes& out, std::uint64_t number, std::size_t width) {
  for (std::size_t byte = 0; byte < width; ++byte) out.push_back(static_cast<std::uint8_t>(number >> (8 * byte)));
}

void put_varint(Bytes& out, std::uint64_t number) {
  for (; number >= 0x80; number >>= 7) out.push_back(static_cast<std::uint8_t>(number | 0x80));
  out.push_back(static_cast<std::uint8_t>(number));
}

void put_text(Bytes& out, std::string_view text) {
  put_varint(out, text.size());
  put_bytes(out, as_bytes(text));
}

ByteView ByteReader::bytes(std::uint64_t count) {
  if (count > rest_.size()) throw Error(Failure::Damaged, "it is damaged: a length reaches past the end.");
  const ByteView taken = rest_.first(count);
  rest_ = rest_.subspan(count);
  return taken;
}

std::uint64_t ByteReader::fixed(std::size_t width) {
  const ByteView taken = bytes(width);
  std::uint64_t number = 0;
  for (std::size_t byte = 0; byte < width; ++byte) number |= std::uint64_t{taken[byte]} << (8 * byte);
  return number;
}

std::uint64_t ByteReader::varint() {
  std::uint64_t number = 0;
  for (unsigned shift = 0; shift < 64; shift += 7) {
    const std::uint8_t byte = bytes(1)[0];
    number |= std::uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return number;
  }
  throw Error(Failure::Damaged, "it is damaged: a number is too long.");
}

Hash ByteReader::hash() {
  Hash hash{};
  std::ranges::copy(bytes(hash.size()), hash.begin());
  return hash;
}

}  // namespace cradle::storage
