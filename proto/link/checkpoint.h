// A checkpoint as it lies in flash: a seal, then items that spell out an image in the order of its keys. An item is a
// piece, whole and aligned so that the machine can use it where it is, or a run of pieces in an earlier checkpoint of
// the same bank. So a checkpoint holds only what changed, and reading one takes no index in RAM. Most pieces are small
// records, which take no flash beside their own bytes: a key is stated only after a gap, and a header tells the size.
// docs/flash-store.md gives every byte.
//
// Flash may hold anything. Nothing here reads outside it, whatever it holds.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "proto/link/bytes.h"
#include "proto/link/patch.h"
#include "vm/function_ref.h"

namespace cradle::link {

inline constexpr std::uint32_t kFlashVersion = 1;

inline constexpr std::uint32_t kSealWords = 10;
inline constexpr std::uint32_t kSealBytes = kSealWords * kWordBytes;
// The most that goes before a piece, and the most that a run takes.
inline constexpr std::uint32_t kMostItemBytes = 3 * kWordBytes;

// By default, the checkpoint of no image.
struct Checkpoint {
  std::uint32_t start = 0;  // The offset of its seal,
  std::uint32_t end = 0;    // and of the end of its items.
  std::uint32_t version = kFlashVersion;
  std::uint32_t generation = 0;  // Counts from 1.
  std::uint32_t stretches = 0;   // At most so many runs can stand for all of it.
  Summary summary = {};
};

// The words of its seal, in the order in which they are written.
std::array<std::uint32_t, kSealWords> seal_of(const Checkpoint& checkpoint);

// The checkpoint whose seal is at `start`, if that seal is whole and the checkpoint ends by `limit`.
std::optional<Checkpoint> read_seal(ByteView flash, std::uint32_t start, std::uint32_t limit);
// Whether a seal there was written to its last word. One that was, and is not whole, has been damaged since.
bool was_sealed(ByteView flash, std::uint32_t start);

// Spells the items of a checkpoint, all but the bytes of its pieces.
class Speller {
 public:
  using WordSink = vm::FunctionRef<void(std::uint32_t)>;

  explicit Speller(Key next = {}) : next_(next) {}

  Key next_key() const { return next_; }
  void begin_piece(Key key, std::uint32_t size, WordSink write);
  // The run is that range of the flash, with the pieces from `first` to `last`.
  void run(std::uint32_t start, std::uint32_t end, Key first, Key last, WordSink write);

 private:
  void advance(Key first, Key last, WordSink write);

  Key next_;
};

// What an image takes in flash, less its seal, when it is written in full.
class StoredSize {
 public:
  void add(Key key, std::uint32_t size);  // The next piece in the order of keys.
  std::uint64_t bytes() const { return bytes_; }

 private:
  Speller speller_;
  std::uint64_t bytes_ = 0;
};

// For a piece that lies in the flash: where a run that begins with it starts,
std::uint32_t item_start(ByteView flash, const Piece& piece);
// and whether a run that ends at `end` can go on to take it in.
bool comes_next(ByteView flash, std::uint32_t end, const Piece& piece);

// Gives a machine that has no image yet the pieces, and leaves its records where they lie.
vm::Status load_in_place(vm::ImageLoader& loader, Pieces& image);

// The image of a checkpoint. It ends early at an item that is malformed, so its summary shows whether it is whole.
class StoredPieces final : public Pieces {
 public:
  StoredPieces(ByteView flash, const Checkpoint& checkpoint);

  void rewind() override;
  std::optional<Piece> next() override;

  // The offset of the next item, or 0 in the middle of a run.
  std::uint32_t item_end() const { return run_.at == run_.end ? items_.at : 0; }

 private:
  struct Range {
    std::uint32_t at = 0;
    std::uint32_t end = 0;
  };

  bool take_key(Range& range);
  std::optional<Piece> take_piece(Range& range);

  ByteView flash_;
  Range all_items_;
  Range items_;
  Range run_;
  std::uint32_t next_key_ = 0;
};

}  // namespace cradle::link
