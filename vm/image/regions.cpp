// Growing and shrinking the heap's regions. Any of it may move them all, so what points into one is set anew here.
#include <algorithm>

#include "vm/image/heap.h"

namespace cradle::vm {

// A small space doubles. A large one grows by a part of the nursery, which bounds the work.
bool Heap::grow(Space& space) {
  const std::uint32_t most = std::max<std::uint32_t>(limits_.nursery_bytes / (kChunkItems * 32), 1);
  const std::uint32_t added = std::clamp<std::uint32_t>(space.chunk_count, 1, most);
  const auto grow_by = [&](std::uint32_t chunks) {
    return memory_.has_room(chunks * chunk_bytes(space)) && resize_space(space, space.chunk_count + chunks);
  };
  return grow_by(added) || (added > 1 && grow_by(1));
}

bool Heap::resize_space(Space& space, std::uint32_t chunk_count) {
  if (chunk_count > Value::kIndexLimit / kChunkItems) return false;
  const auto resize_to = [&](std::size_t count) {
    const std::size_t items = count * kChunkItems;
    const std::size_t bit_bytes = count * sizeof(Chunk);
    if (&space == &floats_) {
      return try_resize(Region::Floats, items * sizeof(double)) && try_resize(Region::FloatChunks, bit_bytes);
    }
    if (&space == &records_) {
      return try_resize(Region::Table, items * sizeof(Value*)) && try_resize(Region::TableChunks, bit_bytes);
    }
    return try_resize(Region::Cdrs, items * sizeof(Value)) && try_resize(Region::Cars, items * sizeof(Value)) &&
           try_resize(Region::CellChunks, bit_bytes);
  };

  const std::uint32_t before = space.chunk_count;
  if (chunk_count < before) {
    space.changed.truncate(space.chunks, chunk_count);
    space.chunk_count = chunk_count;
  }
  if (!resize_to(chunk_count)) {
    resize_to(before);
    return false;
  }
  for (std::uint32_t chunk = before; chunk < chunk_count; ++chunk) {
    space.chunks[chunk] = Chunk{};
    // What the saved image has here was freed when the space shrank.
    if (chunk < space.saved_chunk_count) space.changed.add(space.chunks, chunk, UINT32_MAX);
    if (&space == &records_) std::fill_n(table() + std::size_t{chunk} * kChunkItems, kChunkItems, nullptr);
  }
  space.chunk_count = chunk_count;
  return true;
}

bool Heap::resize_bodies(std::uint32_t words) {
  if (words >= 1U << 30 || !try_resize(Region::Bodies, std::size_t{words} * sizeof(Value))) return false;
  body_capacity_ = words;
  return true;
}

// Gives back what lies more than `kept_bytes` beyond the last old object of each space. No object may be young.
void Heap::release_spare_memory(std::size_t kept_bytes) {
  for (Space* space : {&cells_, &floats_, &records_}) {
    wait_for_step();
    const std::size_t kept = space->used_chunks() + kept_bytes / (kChunkItems * 8);
    if (kept < space->chunk_count) resize_space(*space, static_cast<std::uint32_t>(kept));
    space->first_hole = 0;
    space->restart_allocation();
  }
  wait_for_step();
  const std::size_t kept_words = top_ + kept_bytes / sizeof(Value);
  if (kept_words < body_capacity_) resize_bodies(static_cast<std::uint32_t>(kept_words));
  top_limit_ = top_;
}

bool Heap::resize(Region region, std::size_t bytes) {
  if (try_resize(region, bytes)) return true;
  collect_all();
  release_spare_memory(0);
  if (try_resize(region, bytes)) return true;
  fail_full();
  return false;
}

bool Heap::try_resize(Region region, std::size_t bytes) {
  if (!memory_.resize(region, bytes)) return false;
  const auto old_bodies = reinterpret_cast<std::uintptr_t>(bodies());
  for (std::size_t each = 0; each < kRegionCount; ++each) bases_[each] = memory_.base(Region(each));
  cells_.chunks = this->region<Chunk>(Region::CellChunks);
  floats_.chunks = this->region<Chunk>(Region::FloatChunks);
  records_.chunks = this->region<Chunk>(Region::TableChunks);

  if (reinterpret_cast<std::uintptr_t>(bodies()) == old_bodies) return true;
  for (Value*& body : std::span(table(), records_.capacity())) {
    const std::uintptr_t offset = reinterpret_cast<std::uintptr_t>(body) - old_bodies;
    if (offset - 1 < std::uintptr_t{top_} * sizeof(Value)) body = bodies() + offset / sizeof(Value);
  }
  return true;
}

// What an item counts against the limit, the same on every target.
std::size_t Heap::item_bytes(const Space& space) const { return &space == &records_ ? 4 : 8; }

// What a chunk takes on a board, where a region is rounded up to 8 bytes.
std::size_t Heap::chunk_bytes(const Space& space) const {
  return kChunkItems * item_bytes(space) + (sizeof(Chunk) + 7) / 8 * 8;
}

}  // namespace cradle::vm
