// Images as plain maps of bytes, for tests of what carries pieces without looking inside them.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <random>
#include <vector>

#include "proto/link/patch.h"
#include "proto/link/wire.h"

namespace cradle::tests {

using Bytes = std::vector<std::uint8_t>;
using PieceMap = std::map<link::Key, Bytes>;

class BytesWriter final : public link::Writer {
 public:
  void bytes(link::ByteView bytes) override { written.insert(written.end(), bytes.begin(), bytes.end()); }
  Bytes written;
};

PieceMap map_of(link::Pieces& pieces);
link::Summary summary_of(const PieceMap& image);
Bytes patch_between(const PieceMap& base, const PieceMap& result);
// Nothing if the patch is malformed or does not give the image that it promises.
std::optional<PieceMap> patched(const PieceMap& base, link::ByteView patch);

PieceMap random_image(std::mt19937& random, int pieces, std::uint32_t most_words);
// Adds, removes, overwrites and shifts within a few pieces.
PieceMap mutated(std::mt19937& random, PieceMap image, int changes, std::uint32_t most_words);

}  // namespace cradle::tests
