// Memory in one fixed block, as a board has it. The regions lie end to end, and a resize moves those behind it, so no
// region holds room that another needs.
#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "vm/image/memory.h"

namespace cradle::vm {

class Arena final : public Memory {
 public:
  // The block is aligned to 8 bytes and outlives the arena.
  explicit Arena(std::span<std::byte> block) : block_(block) {}

  bool resize(Region region, std::size_t bytes) override;
  bool has_room(std::size_t bytes) const override { return bytes <= block_.size() - used_bytes(); }
  std::byte* base(Region region) override { return block_.data() + starts_[static_cast<std::size_t>(region)]; }

  std::size_t used_bytes() const { return starts_.back(); }

 private:
  std::span<std::byte> block_;
  std::array<std::size_t, kRegionCount + 1> starts_{};
};

}  // namespace cradle::vm
