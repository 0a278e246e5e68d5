// Sets of pieces with the sizes that real images have. The store never looks inside one, so the bytes are arbitrary.
#pragma once

#include <cstdint>
#include <random>

#include "storage/fragments.h"
#include "storage/image.h"

namespace cradle::tests {

// Every other byte is zero, so that blocks can be compressed.
inline storage::Bytes random_bytes(std::mt19937& random, std::size_t size) {
  storage::Bytes bytes(size);
  for (std::size_t at = 0; at < size; at += 2) bytes[at] = static_cast<std::uint8_t>(random() % 16);
  return bytes;
}

// Adds, replaces or removes one piece. Sizes at and around the edges of fragments are likely.
inline void change_a_piece(storage::Image& image, std::mt19937& random, std::uint32_t spread) {
  const vm::PieceId piece{static_cast<vm::Section>(1 + random() % 3), static_cast<std::uint32_t>(random() % spread)};
  std::size_t size = 4 * (random() % 65);
  if (random() % 4 == 0) size = 0;
  if (piece.section == vm::Section::Records && random() % 8 == 0) {
    size = storage::kFragmentBytes * (1 + random() % 12) + 4 * (random() % 3) - 4;
  }
  image.put(piece, random_bytes(random, size));
}

inline storage::Image random_image(std::mt19937& random, std::uint32_t pieces) {
  storage::Image image;
  image.put({}, random_bytes(random, 64));
  for (std::uint32_t count = 0; count < pieces; ++count) change_a_piece(image, random, pieces);
  return image;
}

}  // namespace cradle::tests
