#include "storage/image_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "storage/error.h"

namespace cradle::storage {
namespace {

// As in PNG, the first and last bytes show a transfer that took the file for text.
constexpr std::string_view kMagic = "\x89\x43RADLE\n";
constexpr std::uint32_t kFileVersion = 1;
constexpr std::size_t kHeaderBytes = 20;
constexpr std::size_t kPieceOverhead = 7;  // Usual, not most.

[[noreturn]] void reject(const std::string& reason) { throw Error(Failure::Damaged, reason); }

// Returns the pieces' bytes, once header and checksum hold.
ByteView checked_body(ByteView file) {
  const std::string_view start = as_text(file).substr(0, kMagic.size());
  if (file.empty()) reject("it is empty, not a Cradle image.");
  if (!kMagic.starts_with(start)) reject("it is not a Cradle image. `cradle export` writes one.");
  if (file.size() < kHeaderBytes) reject("it is cut short within its header. Copy or export it again.");

  ByteReader reader(file.subspan(kMagic.size()));
  if (const std::uint64_t version = reader.fixed(4); version > kFileVersion) {
    throw Error(Failure::TooNew, fmt::format("it has format {}, and this Cradle reads format {}. Use a newer one.",
                                             version, kFileVersion));
  }
  const std::uint64_t length = reader.fixed(8);
  if (file.size() < length) {
    reject(fmt::format("it is cut short: {} of {} bytes are there. Copy or export it again.", file.size(), length));
  }
  const bool has_room = file.size() >= kHeaderBytes + sizeof(Hash);
  if (!has_room || file.size() != length ||
      !std::ranges::equal(sha256(file.first(length - sizeof(Hash))), file.last(sizeof(Hash)))) {
    reject("it is damaged: its checksum does not match. Copy or export it again.");
  }
  return file.subspan(kHeaderBytes, length - kHeaderBytes - sizeof(Hash));
}

}  // namespace

Bytes encode_image_file(const Image& image) {
  Bytes file(kHeaderBytes);
  file.reserve(kHeaderBytes + image.size() + image.piece_count() * kPieceOverhead + sizeof(Hash));
  image.for_each([&](vm::PieceId piece, ByteView bytes) {
    put_fixed(file, static_cast<std::uint8_t>(piece.section), 1);
    put_varint(file, piece.index);
    put_text(file, as_text(bytes));
  });

  Bytes header(kMagic.begin(), kMagic.end());
  put_fixed(header, kFileVersion, 4);
  put_fixed(header, file.size() + sizeof(Hash), 8);
  std::ranges::copy(header, file.begin());
  put_bytes(file, sha256(file));
  return file;
}

Image decode_image_file(ByteView file) {
  Image image;
  std::optional<vm::PieceId> previous;
  for (ByteReader reader(checked_body(file)); !reader.at_end();) {
    const std::uint64_t section = reader.fixed(1);
    const std::uint64_t index = reader.varint();
    const ByteView bytes = as_bytes(reader.text());
    const vm::PieceId piece{static_cast<vm::Section>(section), static_cast<std::uint32_t>(index)};
    if (section >= vm::kSectionCount || index != piece.index || bytes.empty() || bytes.size() % 4 != 0) {
      reject("it is damaged: a piece has an impossible number or size.");
    }
    if (previous >= piece) reject("it is damaged: its pieces are out of order.");
    image.put(piece, bytes);
    previous = piece;
  }
  return image;
}

}  // namespace cradle::storage
