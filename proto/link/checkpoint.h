// A checkpoint as it lies in flash: a seal, then items that spell out an image in the order of its keys. An item is a
// piece, whole and aligned so that the machine can use it where it is, or a run of pieces in an earlier checkpoint of
// the same bank. So a checkpoint holds only what changed, and reading one takes no index in RAM.
// docs/flash-store.md gives every byte.
//
// Flash may hold anything. Nothing here reads outside it, whatever it holds.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "proto/link/bytes.h"
#include "proto/link/patch.h"

namespace cradle::link {

inline constexpr std::uint32_t kFlashVersion = 1;

inline constexpr std::uint32_t kSealWords = 10;
inline constexpr std::uint32_t kSealBytes = kSealWords * kWordBytes;
// Set in the first word of an item that is a run. The rest of that word is the run's offset in the flash.
inline constexpr std::uint32_t kRunFlag = 1U << 31;

// By default, the checkpoint of no image.
struct Checkpoint {
  std::uint32_t start = 0;  // The offset of its seal,
  std::uint32_t end = 0;    // and of the end of its items.
  std::uint32_t version = kFlashVersion;
  std::uint32_t generation = 0;  // Counts from 1.
  std::uint32_t items = 0;
  Summary summary = {};
};

// The words of its seal, in the order in which they are written.
std::array<std::uint32_t, kSealWords> seal_of(const Checkpoint& checkpoint);

// The checkpoint whose seal is at `start`, if that seal is whole and the checkpoint ends by `limit`.
std::optional<Checkpoint> read_seal(ByteView flash, std::uint32_t start, std::uint32_t limit);
// Whether a seal there was written to its last word. One that was, and is not whole, has been damaged since.
bool was_sealed(ByteView flash, std::uint32_t start);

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

  std::optional<Piece> take_piece(Range& range);

  ByteView flash_;
  Range all_items_;
  Range items_;
  Range run_;
  std::uint32_t next_key_ = 0;
};

}  // namespace cradle::link
