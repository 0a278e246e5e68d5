// An image as bytes. It is a set of pieces, each a short run of little-endian words with a number of its own, and the
// same on every target. Files, the store, the device link and flash all hold pieces without looking inside them.
// docs/image-format.md gives every byte.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <span>

#include "vm/function_ref.h"
#include "vm/status.h"

namespace cradle::vm {

class Heap;
class Value;
struct RootRecord;
struct Space;

inline constexpr std::uint16_t kImageVersion = 1;

enum class Section : std::uint8_t {
  Root = 0,     // One piece of at most kMaxSmallPiece bytes.
  Floats = 1,   // Piece n holds the live ones of floats 32n to 32n+31, in at most kMaxSmallPiece bytes.
  Cells = 2,    // Likewise for cells: their cars, then their cdrs.
  Records = 3,  // Piece n is record n, of any size. Atoms are records too.
};

inline constexpr std::size_t kSectionCount = 4;
inline constexpr std::uint32_t kMaxSmallPiece = 260;

struct PieceId {
  Section section = Section::Root;
  std::uint32_t index = 0;

  friend constexpr auto operator<=>(PieceId, PieceId) = default;
};

// Bytes [offset, offset + length) of a piece may differ from those last saved. A piece that is new or has a new size
// is reported whole, in one change. One that is gone has size 0, and may be one that was never saved.
struct Change {
  PieceId piece;
  std::uint32_t size = 0;
  std::uint32_t offset = 0;
  std::uint32_t length = 0;
};

// Reads the image of a machine at rest. It comes from Machine::image(), and is valid until the machine is next used.
class ImageView {
 public:
  explicit ImageView(Heap& heap) : heap_(heap) {}

  // Every piece of the section has an index below this.
  std::uint32_t piece_limit(Section section) const;
  // A multiple of four; 0 if there is no such piece.
  std::uint32_t size(PieceId piece) const;
  // The range lies within the piece.
  void read(PieceId piece, std::uint32_t offset, std::span<std::uint8_t> bytes) const;
  // In the order of their ids.
  void for_each_piece(FunctionRef<void(PieceId piece, std::uint32_t size)> visit) const;

  // What changed since mark_saved() or a load, or all of a new image, in no order and in time to its amount. The root
  // is always among the changes.
  void for_each_change(FunctionRef<void(const Change&)> visit) const;
  void mark_saved();

  // Tells the heap that `copy`, aligned to four bytes, holds this record's piece and stays until the record is next
  // written, freed or moved by this call. If the record is of a kind that can be used in place, its RAM is given up.
  void use_in_place(std::uint32_t record, std::span<const std::uint8_t> copy);

 private:
  Value* body_in_ram(std::uint32_t record) const;

  Heap& heap_;
};

// Fills a new machine with a saved image. It comes from Machine::loader(). Pieces may come in any order, each once.
// After a failure the machine is good for nothing but its destructor.
class ImageLoader {
 public:
  explicit ImageLoader(Heap& heap) : heap_(heap) {}

  Status add(PieceId piece, std::span<const std::uint8_t> bytes);
  // As add(), but a record may stay where it is, on the terms of ImageView::use_in_place.
  Status add_in_place(PieceId piece, std::span<const std::uint8_t> bytes);
  // In place of the root's piece.
  void set_root(const RootRecord& root);

 private:
  friend class Machine;

  void finish() const;
  Status occupy(Space& space, std::uint32_t chunk, std::uint32_t items);
  Status add_root(std::span<const std::uint8_t> bytes);
  Status add_chunk(PieceId piece, std::span<const std::uint8_t> bytes);
  Status add_record(std::uint32_t index, std::span<const std::uint8_t> bytes, bool in_place);

  Heap& heap_;
  bool has_root_ = false;
  std::uint32_t largest_frame_ = 0;
};

}  // namespace cradle::vm
