// Seals, and the walk through a checkpoint's items.
#include "proto/link/checkpoint.h"

#include "proto/link/crc32.h"

namespace cradle::link {
namespace {

// Every later version keeps these where they are, so that older firmware knows a newer store and leaves it alone.
enum SealWord : std::uint8_t { Magic, Version, Generation, Length, Items, Checksum, PieceCount, Bytes, Crc, Mark };

constexpr std::uint32_t kMagic = 0x4c445243;  // "CRDL"
constexpr std::uint32_t kMark = 0x4c414553;   // "SEAL"

std::uint32_t word_at_offset(ByteView flash, std::uint32_t offset) { return word_at(flash, offset / kWordBytes); }

}  // namespace

std::array<std::uint32_t, kSealWords> seal_of(const Checkpoint& checkpoint) {
  std::array<std::uint32_t, kSealWords> seal{};
  seal[Magic] = kMagic;
  seal[Version] = checkpoint.version;
  seal[Generation] = checkpoint.generation;
  seal[Length] = checkpoint.end - checkpoint.start;
  seal[Items] = checkpoint.items;
  seal[Checksum] = checkpoint.summary.checksum;
  seal[PieceCount] = checkpoint.summary.pieces;
  seal[Bytes] = checkpoint.summary.bytes;
  for (std::uint32_t i = 0; i < Crc; ++i) seal[Crc] = crc32(bytes_of(seal[i]), seal[Crc]);
  seal[Mark] = kMark;
  return seal;
}

std::optional<Checkpoint> read_seal(ByteView flash, std::uint32_t start, std::uint32_t limit) {
  const ByteView seal = flash.subspan(start, kSealBytes);
  const auto word = [seal](SealWord which) { return word_at(seal, which); };
  if (word(Magic) != kMagic || word(Crc) != crc32(seal.first(std::size_t{Crc} * kWordBytes))) return std::nullopt;
  const std::uint32_t length = word(Length);
  if (length < kSealBytes || length % kWordBytes != 0 || length > limit - start) return std::nullopt;
  return Checkpoint{.start = start,
                    .end = start + length,
                    .version = word(Version),
                    .generation = word(Generation),
                    .items = word(Items),
                    .summary = {.checksum = word(Checksum), .pieces = word(PieceCount), .bytes = word(Bytes)}};
}

bool was_sealed(ByteView flash, std::uint32_t start) { return word_at(flash.subspan(start), Mark) == kMark; }

vm::Status load_in_place(vm::ImageLoader& loader, Pieces& image) {
  while (const std::optional<Piece> piece = image.next()) {
    if (const vm::Status status = loader.add_in_place(id_of(piece->key), piece->bytes); !status.ok()) return status;
  }
  return {};
}

StoredPieces::StoredPieces(ByteView flash, const Checkpoint& checkpoint) : flash_(flash) {
  if (checkpoint.end != 0) items_ = all_items_ = {checkpoint.start + kSealBytes, checkpoint.end};
}

void StoredPieces::rewind() {
  items_ = all_items_;
  run_ = {};
  next_key_ = 0;
}

std::optional<Piece> StoredPieces::next() {
  if (run_.at != run_.end) return take_piece(run_);
  if (items_.end - items_.at < kPieceHeadBytes) return std::nullopt;
  const std::uint32_t first = word_at_offset(flash_, items_.at);
  if ((first & kRunFlag) == 0) return take_piece(items_);

  const std::uint32_t start = first & ~kRunFlag;
  const std::uint32_t length = word_at_offset(flash_, items_.at + kWordBytes);
  if (start % kWordBytes != 0 || start > all_items_.at || length > all_items_.at - start) return std::nullopt;
  items_.at += kPieceHeadBytes;
  run_ = {start, start + length};
  return take_piece(run_);
}

std::optional<Piece> StoredPieces::take_piece(Range& range) {
  if (range.end - range.at < kPieceHeadBytes) return std::nullopt;
  const std::uint32_t key = word_at_offset(flash_, range.at);
  const std::uint32_t size = word_at_offset(flash_, range.at + kWordBytes);
  const std::uint32_t start = range.at + kPieceHeadBytes;
  if (key < next_key_ || key >= kKeyLimit) return std::nullopt;
  if (size == 0 || size % kWordBytes != 0 || size > range.end - start) return std::nullopt;
  next_key_ = key + 1;
  range.at = start + size;
  return Piece{Key{key}, flash_.subspan(start, size)};
}

}  // namespace cradle::link
