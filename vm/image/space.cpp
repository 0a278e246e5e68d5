// Finding free items in a space.
#include "vm/image/space.h"

#include <algorithm>

namespace cradle::vm {

namespace {

// Holes that lie before this many old items in a row are given up until the next full collection, if there are fewer of
// them than chunks to step over. Otherwise each short evaluation would step over all of a large heap to get from the
// first hole to the second.
constexpr std::uint32_t kLongestSkip = 64 * kChunkItems;

// The first item in [item, end) whose live bit is `live`, or `end`.
std::uint32_t seek(const Space& space, std::uint32_t item, std::uint32_t end, bool live) {
  while (item < end) {
    const std::uint32_t bits = space.chunk_of(item).live;
    const std::uint32_t wanted = (live ? bits : ~bits) >> (item % kChunkItems);
    if (wanted != 0) return std::min(end, item + static_cast<std::uint32_t>(std::countr_zero(wanted)));
    item = std::max(item / kChunkItems + 1, live ? 0 : space.chunk_of(item).full_until) * kChunkItems;
  }
  return end;
}

}  // namespace

bool Space::find_run(std::uint32_t most) {
  const std::uint32_t start = seek(*this, next, capacity(), false);
  const std::uint32_t skipped = start - next;
  if (found == 0 || (skipped > kLongestSkip && found < skipped / kChunkItems)) {
    first_hole = start;
    found = 0;
  }
  next = start;
  run_end = seek(*this, start, std::min(capacity(), start + most), true);
  found += run_end - next;
  return next != run_end;
}

bool Space::is_used_up() const { return seek(*this, next, capacity(), false) == capacity(); }

void Space::note_swept() {
  chunks[swept].full_until = 0;
  if (chunks[swept].live == UINT32_MAX) {
    chunks[full_since].full_until = swept + 1;
  } else {
    full_since = swept + 1;
  }
}

std::uint32_t Space::used_chunks() const {
  std::uint32_t count = chunk_count;
  while (count > 0 && chunks[count - 1].live == 0) --count;
  return count;
}

}  // namespace cradle::vm
