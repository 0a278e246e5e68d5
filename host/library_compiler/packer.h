// Packing texts by replacing common pairs, in the way that vm/library/unpacker.h undoes.
#pragma once

#include <cstdint>
#include <vector>

namespace cradle::host {

using Code = std::uint16_t;
using Codes = std::vector<Code>;

struct Packed {
  Codes pairs;  // The two codes that each new one stands for.
  std::vector<Codes> texts;
};

// The texts have only codes below `first`. Those from there up to `limit` can be given to pairs.
Packed pack(std::vector<Codes> texts, Code first, Code limit);

}  // namespace cradle::host
