// The link's patches, between images that the daemon holds whole.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "proto/link/patch.h"
#include "storage/bytes.h"
#include "storage/image.h"

namespace cradle::daemon {

link::Summary summary_of(const storage::Image& image);

// Of its first piece, its first two, and so on. That of none comes first.
std::vector<link::Summary> summaries_of_starts(const storage::Image& image);

// It leaves out the first `known` pieces of the result, and all that the base has among them.
void write_patch(link::Writer& writer, const storage::Image& base, const storage::Image& result,
                 std::uint32_t known = 0);
// The size of the pieces of the result that the base lacks or has otherwise.
std::size_t changed_bytes(const storage::Image& base, const storage::Image& result);

// The patch comes from a board, and builds on `base` or on nothing. Throws Damaged unless it gives the image that it
// promises, of at most `most_bytes`.
storage::Image apply_patch(link::Reader& patch, const storage::Image& base, std::uint32_t most_bytes);

}  // namespace cradle::daemon
