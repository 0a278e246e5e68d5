// Where a machine's memory comes from. It lives in a few arrays that grow and shrink; since references are indices,
// the embedder may move any of them whenever one is resized.
#pragma once

#include <cstddef>
#include <cstdint>

namespace cradle::vm {

enum class Region : std::uint8_t {
  Bodies,       // Record bodies. It comes first because it is the dearest to move.
  Table,        // The record table: where each body is.
  TableChunks,  // The collector's bits for each of the three spaces.
  CellChunks,
  FloatChunks,
  Cars,
  Cdrs,
  Floats,
  Stack,
  AtomIndex,  // Finds an atom by its name.
  Natives,    // The live halves of foreign values.
  Scratch,    // The interpreter's own dispatch table once a primitive is rebound; before that, the verifier's notes.
};

inline constexpr std::size_t kRegionCount = static_cast<std::size_t>(Region::Scratch) + 1;

class Memory {
 public:
  // Keeps the contents of every region, up to the new size. Added bytes may hold anything. Shrinking cannot fail; a
  // failure changes nothing.
  virtual bool resize(Region region, std::size_t bytes) = 0;
  // False if the regions together cannot grow by so much. It saves moving some before another turns out not to fit.
  virtual bool has_room(std::size_t /*bytes*/) const { return true; }
  // Aligned to 8 bytes, and valid until the next resize.
  virtual std::byte* base(Region region) = 0;

 protected:
  ~Memory() = default;
};

}  // namespace cradle::vm
