// Seals, and the spelling and reading of a checkpoint's items.
#include "proto/link/checkpoint.h"

#include "proto/link/crc32.h"
#include "vm/image/record.h"

namespace cradle::link {
namespace {

// Every later version keeps these where they are, so that older firmware knows a newer store and leaves it alone.
enum SealWord : std::uint8_t { Magic, Version, Generation, Length, Stretches, Checksum, PieceCount, Bytes, Crc, Mark };

constexpr std::uint32_t kMagic = 0x4c445243;  // "CRDL"
constexpr std::uint32_t kMark = 0x4c414553;   // "SEAL"

// The top two bits of an item's first word. The rest of that is a number, unless it is a record's header.
enum class Item : std::uint8_t { Record = 0, Key = 1, Piece = 2, Run = 3 };

constexpr std::uint32_t kNumberBits = 30;
static_assert(kKeyLimit <= 1U << kNumberBits);

constexpr Item tag_of(std::uint32_t word) { return static_cast<Item>(word >> kNumberBits); }
constexpr std::uint32_t number_of(std::uint32_t word) { return word & ((1U << kNumberBits) - 1); }
constexpr std::uint32_t item_word(Item tag, std::uint32_t number) {
  return static_cast<std::uint32_t>(tag) << kNumberBits | number;
}

// The header of a record under 16 MiB has the tag Record.
constexpr bool goes_bare(Key key, std::uint32_t size) {
  return id_of(key).section == vm::Section::Records && size < 1U << 24;
}

std::uint32_t word_at_offset(ByteView flash, std::uint32_t offset) { return word_at(flash, offset / kWordBytes); }

}  // namespace

std::array<std::uint32_t, kSealWords> seal_of(const Checkpoint& checkpoint) {
  std::array<std::uint32_t, kSealWords> seal{};
  seal[Magic] = kMagic;
  seal[Version] = checkpoint.version;
  seal[Generation] = checkpoint.generation;
  seal[Length] = checkpoint.end - checkpoint.start;
  seal[Stretches] = checkpoint.stretches;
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
                    .stretches = word(Stretches),
                    .summary = {.checksum = word(Checksum), .pieces = word(PieceCount), .bytes = word(Bytes)}};
}

bool was_sealed(ByteView flash, std::uint32_t start) { return word_at(flash.subspan(start), Mark) == kMark; }

void Speller::advance(Key first, Key last, WordSink write) {
  if (first != next_) write(item_word(Item::Key, static_cast<std::uint32_t>(first)));
  next_ = Key{static_cast<std::uint32_t>(last) + 1};
}

void Speller::begin_piece(Key key, std::uint32_t size, WordSink write) {
  advance(key, key, write);
  if (!goes_bare(key, size)) write(item_word(Item::Piece, size / kWordBytes));
}

void Speller::run(std::uint32_t start, std::uint32_t end, Key first, Key last, WordSink write) {
  advance(first, last, write);
  write(item_word(Item::Run, start / kWordBytes));
  write(end / kWordBytes);
}

void StoredSize::add(Key key, std::uint32_t size) {
  speller_.begin_piece(key, size, [&size](std::uint32_t /*word*/) { size += kWordBytes; });
  bytes_ += size;
}

std::uint32_t item_start(ByteView flash, const Piece& piece) {
  const auto offset = static_cast<std::uint32_t>(piece.bytes.data() - flash.data());
  return offset - (goes_bare(piece.key, size_of(piece.bytes)) ? 0 : kWordBytes);
}

// One word between the two may also be a record that is gone.
bool comes_next(ByteView flash, std::uint32_t end, const Piece& piece) {
  const std::uint32_t start = item_start(flash, piece);
  return start == end || (start == end + kWordBytes && tag_of(word_at_offset(flash, end)) == Item::Key);
}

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

// Leaves the range at an item that is no key. False if there is none.
bool StoredPieces::take_key(Range& range) {
  for (; range.at < range.end; range.at += kWordBytes) {
    const std::uint32_t word = word_at_offset(flash_, range.at);
    if (tag_of(word) != Item::Key) return true;
    if (number_of(word) < next_key_) return false;
    next_key_ = number_of(word);
  }
  return false;
}

std::optional<Piece> StoredPieces::next() {
  if (run_.at != run_.end) return take_piece(run_);
  if (!take_key(items_)) return std::nullopt;
  const std::uint32_t first = word_at_offset(flash_, items_.at);
  if (tag_of(first) != Item::Run) return take_piece(items_);

  if (items_.end - items_.at < 2 * kWordBytes) return std::nullopt;
  const std::uint32_t start = number_of(first) * kWordBytes;
  const std::uint32_t end = word_at_offset(flash_, items_.at + kWordBytes) * kWordBytes;
  if (start >= end || end > all_items_.at) return std::nullopt;
  items_.at += 2 * kWordBytes;
  run_ = {start, end};
  return take_piece(run_);
}

std::optional<Piece> StoredPieces::take_piece(Range& range) {
  if (!take_key(range) || next_key_ >= kKeyLimit) return std::nullopt;
  const std::uint32_t first = word_at_offset(flash_, range.at);
  const bool is_bare = tag_of(first) == Item::Record;
  const std::uint32_t start = range.at + (is_bare ? 0 : kWordBytes);
  const std::uint32_t size =
      (is_bare ? 1 + vm::Header(vm::Value::from_bits(first)).payload_words() : number_of(first)) * kWordBytes;
  const Key key{next_key_};
  if (tag_of(first) == Item::Run || size == 0 || size > range.end - start || is_bare != goes_bare(key, size))
    return std::nullopt;
  ++next_key_;
  range.at = start + size;
  return Piece{key, flash_.subspan(start, size)};
}

}  // namespace cradle::link
