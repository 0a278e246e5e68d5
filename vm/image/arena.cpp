// Resizing a region of an arena.
#include "vm/image/arena.h"

#include <cstring>

namespace cradle::vm {

bool Arena::resize(Region region, std::size_t bytes) {
  if (bytes > block_.size()) return false;
  const auto next = static_cast<std::size_t>(region) + 1;
  const std::size_t old_end = starts_[next];
  const std::size_t new_end = starts_[next - 1] + (bytes + 7) / 8 * 8;
  if (new_end == old_end) return true;
  const std::size_t behind = used_bytes() - old_end;
  if (new_end + behind > block_.size()) return false;

  std::memmove(block_.data() + new_end, block_.data() + old_end, behind);
  for (std::size_t i = next; i < starts_.size(); ++i) starts_[i] = starts_[i] - old_end + new_end;
  return true;
}

}  // namespace cradle::vm
