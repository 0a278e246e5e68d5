// The link's patches, between images that the daemon holds whole.
#pragma once

#include <cstdint>

#include "proto/link/patch.h"
#include "storage/bytes.h"
#include "storage/image.h"

namespace cradle::daemon {

link::Summary summary_of(const storage::Image& image);

void write_patch(link::Writer& writer, const storage::Image& base, const storage::Image& result);

struct Patched {
  storage::Image image;
  bool used_base = false;
};

// The patch comes from a board, and builds on `base` or on nothing. Throws Damaged unless it gives the image that it
// promises, of at most `most_bytes`.
Patched apply_patch(link::Reader& patch, const storage::Image& base, std::uint32_t most_bytes);

}  // namespace cradle::daemon
