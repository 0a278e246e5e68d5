// The bookkeeping for one array of fixed-size items: cells, floats, or the entries of the record table.
//
// Items are grouped in chunks of 32, with one bit an item for each fact about it. An item is old if its `live` bit is
// set. Young items are those that allocation has passed over since the last collection: they have no bit at all, so
// allocating is a bump through a run of clear bits and young garbage costs nothing to free. Nothing is ever written
// into a free item.
#pragma once

#include <bit>
#include <cstdint>
#include <utility>

namespace cradle::vm {

inline constexpr std::uint32_t kChunkItems = 32;
inline constexpr std::uint32_t kNoChunk = UINT32_MAX;

// One chunk's share of a set of items. Chunks that have any are linked, so a set is visited in time to its size.
struct Members {
  std::uint32_t bits = 0;
  std::uint32_t next = kNoChunk;
};

struct Chunk {
  std::uint32_t live = 0;
  std::uint32_t marked = 0;      // Reached by the full collection that is under way.
  std::uint32_t full_until = 0;  // If it is not 0, the chunks from this one up to that are full.
  Members written;               // Old items that may refer to young ones.
  Members grey;                  // Marked items whose references are not yet marked.
  Members changed;               // Items born, written or freed since the image was last saved.
};

constexpr std::uint32_t bit_of(std::uint32_t item) { return 1U << (item % kChunkItems); }

// Calls `visit` with the index of each item whose bit is set.
template <typename Visit>
void for_each_item(std::uint32_t chunk, std::uint32_t bits, Visit visit) {
  for (; bits != 0; bits &= bits - 1) visit(chunk * kChunkItems + static_cast<std::uint32_t>(std::countr_zero(bits)));
}

template <Members Chunk::*kMembers>
class ItemSet {
 public:
  bool empty() const { return first_ == kNoChunk; }
  std::uint32_t first_chunk() const { return first_; }

  void add(Chunk* chunks, std::uint32_t chunk, std::uint32_t bits) {
    Members& members = chunks[chunk].*kMembers;
    if (members.bits == 0) {
      members.next = first_;
      first_ = chunk;
    }
    members.bits |= bits;
  }

  // Removes some item from a set that is not empty.
  std::uint32_t take(Chunk* chunks) {
    Members& members = chunks[first_].*kMembers;
    const std::uint32_t item = first_ * kChunkItems + static_cast<std::uint32_t>(std::countr_zero(members.bits));
    members.bits &= members.bits - 1;
    if (members.bits == 0) first_ = members.next;
    return item;
  }

  // Removes the items of the first chunk, and returns their bits.
  std::uint32_t take_chunk(Chunk* chunks) {
    Members& members = chunks[first_].*kMembers;
    first_ = members.next;
    return std::exchange(members.bits, 0);
  }

  // Keeps only the chunks below `chunk_count`.
  void truncate(Chunk* chunks, std::uint32_t chunk_count) {
    for (std::uint32_t* link = &first_; *link != kNoChunk;) {
      Members& members = chunks[*link].*kMembers;
      if (*link < chunk_count) {
        link = &members.next;
      } else {
        members.bits = 0;
        *link = members.next;
      }
    }
  }

 private:
  std::uint32_t first_ = kNoChunk;
};

struct Space {
  // The run of free items that allocation is using.
  std::uint32_t next = 0;
  std::uint32_t run_end = 0;

  Chunk* chunks = nullptr;
  std::uint32_t chunk_count = 0;
  std::uint32_t saved_chunk_count = 0;  // The saved image has nothing beyond this; if it is more, those are gone.
  std::uint32_t live_count = 0;
  std::uint32_t first_hole = 0;    // Where allocation starts after a collection,
  std::uint32_t found = 0;         // and how many free items it has found since.
  std::uint32_t swept = kNoChunk;  // A full collection has yet to sweep the chunks from here on.
  std::uint32_t full_since = 0;    // It has found those from here on full.
  ItemSet<&Chunk::written> written;
  ItemSet<&Chunk::grey> grey;
  ItemSet<&Chunk::changed> changed;

  std::uint32_t capacity() const { return chunk_count * kChunkItems; }
  Chunk& chunk_of(std::uint32_t item) const { return chunks[item / kChunkItems]; }
  bool is_old(std::uint32_t item) const { return (chunk_of(item).live & bit_of(item)) != 0; }
  bool holds(std::uint32_t item) const { return item < capacity() && is_old(item); }

  // Whether the last full collection found the item dead, and has yet to sweep it.
  bool is_unmarked(std::uint32_t item) const {
    return item / kChunkItems >= swept && (chunk_of(item).live & ~chunk_of(item).marked & bit_of(item)) != 0;
  }

  // The write barrier. The first write to an old item tells both the collector and the next save.
  bool is_guarded(std::uint32_t item) const {
    const Chunk& chunk = chunk_of(item);
    return (chunk.live & ~chunk.written.bits & bit_of(item)) != 0;
  }
  void note_write(std::uint32_t item) {
    written.add(chunks, item / kChunkItems, bit_of(item));
    changed.add(chunks, item / kChunkItems, bit_of(item));
  }

  // Makes a young item old. One that is born during a full collection counts as marked.
  void promote(std::uint32_t item) {
    Chunk& chunk = chunk_of(item);
    chunk.live |= bit_of(item);
    if (item / kChunkItems >= swept) chunk.marked |= bit_of(item);
    changed.add(chunks, item / kChunkItems, bit_of(item));
    ++live_count;
  }

  // Finds the next run of at most `most` free items. False if allocation has reached the end of the space.
  bool find_run(std::uint32_t most);
  bool is_used_up() const;  // Whether there is no such run.
  void note_swept();        // Of the chunk `swept`, so that allocation can jump over full ones.
  void restart_allocation() {
    next = run_end = first_hole;
    found = 0;
  }
  // How many chunks it takes to hold every old item.
  std::uint32_t used_chunks() const;
};

}  // namespace cradle::vm
