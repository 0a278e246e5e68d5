// A patch turns one image into another. It names only the pieces that differ, and within each only the words that do.
// Writing and applying it are both one pass over pieces in the order of their ids, in constant memory.
#pragma once

#include <cstdint>
#include <optional>

#include "proto/link/bytes.h"
#include "proto/link/wire.h"
#include "vm/function_ref.h"
#include "vm/image/pieces.h"

namespace cradle::link {

// A PieceId in one word that sorts as it does.
enum class Key : std::uint32_t {};

inline constexpr std::uint32_t kIndexBits = 28;
inline constexpr std::uint32_t kKeyLimit = vm::kSectionCount << kIndexBits;

constexpr Key key_of(vm::PieceId piece) {
  return Key{static_cast<std::uint32_t>(piece.section) << kIndexBits | piece.index};
}
constexpr vm::PieceId id_of(Key key) {
  const auto bits = static_cast<std::uint32_t>(key);
  return {static_cast<vm::Section>(bits >> kIndexBits), bits & ((1U << kIndexBits) - 1)};
}

struct Piece {
  Key key{};
  ByteView bytes = {};  // Whole words, and at least one.
};

// An image, piece by piece in the order of their keys. The bytes stay where they are.
class Pieces {
 public:
  virtual void rewind() = 0;
  virtual std::optional<Piece> next() = 0;

 protected:
  ~Pieces() = default;
};

// Stands for an image. Two that have the same summary are taken to be the same. That of no image is all zeros.
struct Summary {
  std::uint32_t checksum = 0;
  std::uint32_t pieces = 0;
  std::uint32_t bytes = 0;

  void add(const Piece& piece);  // The next in the order of keys.

  friend constexpr bool operator==(const Summary&, const Summary&) = default;
};

Summary summarise(Pieces& image);
void write(Writer& writer, const Summary& summary);
Summary read_summary(Reader& reader);

// How much differs between two images. With it a board knows, before it starts, where the new one will fit.
struct Difference {
  std::uint32_t pieces = 0;  // That are new, changed or gone.
  std::uint32_t bytes = 0;   // Their new sizes together.
};

Difference difference_between(Pieces& base, Pieces& result);

struct PatchHead {
  Summary base;
  Summary result;
  Difference difference;
};

void write_patch(Writer& writer, Pieces& base, Pieces& result);
PatchHead read_patch_head(Reader& reader);

// Receives an image, in the order of its keys.
class PieceSink {
 public:
  // A piece of the base that is unchanged.
  virtual void keep(const Piece& piece) = 0;
  // Begins a piece. Its bytes follow, in runs of any length.
  virtual void begin(Key key, std::uint32_t size) = 0;
  virtual void append(ByteView bytes) = 0;

 protected:
  ~PieceSink() = default;
};

// Reads the rest of the patch. If that is malformed, or writes more than its head declares, the reader fails. Whether
// the sink got the image that the head promises is for the caller to check.
void apply_patch(Reader& reader, const PatchHead& head, Pieces& base, PieceSink& sink);

}  // namespace cradle::link
