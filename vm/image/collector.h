// The collector: generational, and incremental where the limits ask for it.
//
// Collecting young objects traces from the roots and from the old objects that the write barrier noted, and makes
// what it reaches old. Nothing moves but the bodies of young records, which slide down to join the old ones.
//
// A full collection marks, sweeps and slides old objects, in steps. Each step comes straight after a young collection,
// which has shaded whatever the roots and the written objects refer to. So the one barrier serves both, and marking is
// complete as soon as a step finds nothing grey.
//
// In a cramped heap a young collection may itself take several steps. The written objects are its work list, and the
// barrier keeps that true in between; it frees nothing until a step has read all the roots and emptied the list. The
// stack has no barrier, so each step reads it anew, but for the part that is still. A step that finds the rest too long
// leaves the collection unfinished, until the stack is shorter or has moved to the heap.
//
// A body too long to slide in one step is copied over several, while the program goes on using the original; the pages
// that it writes meanwhile are copied again. If the gap before it is too small for that, it first goes to the top.
//
// Work lists are bits in the chunks, not stacks: collecting needs no memory, however deep the data.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "vm/image/heap.h"

namespace cradle::vm {

// One step: a young collection, and perhaps some of a full one.
class Collector {
 public:
  static constexpr std::size_t kAllWork = SIZE_MAX / 2;

  explicit Collector(Heap& heap) : heap_(heap), cycle_(heap.cycle_) {}
  ~Collector();
  Collector(const Collector&) = delete;
  Collector& operator=(const Collector&) = delete;

  // False if it has stopped short, after about `work` and a little sliding. It does at least `least` beside the roots.
  bool collect_young(std::size_t work = kAllWork, std::size_t least = 0);
  std::size_t work_done() const { return work_; }

  // These follow a whole collect_young with no allocation between.
  void advance(std::size_t work);  // If no full collection is under way, it only starts one.
  void release_some_memory();      // Of one region at most, since the others have to move.
  void sweep_on(std::size_t work);
  void collect_all_when_due();  // For a heap that has grown to the size that was planned.

  static void start_marking(Heap& heap);  // The next young collection shades the roots.
  // Ends a full collection, and decides when the next is due.
  void finish();

  // What a collection in steps can count on. A fixed block of memory also holds the stack and the heap's own books.
  static std::size_t room_left(const Heap& heap);
  // About what such a block has left for bodies, which can use neither free items nor the gaps of dead bodies.
  static std::size_t room_for_bodies(const Heap& heap);

 private:
  using Phase = Heap::Phase;

  Space& space_of(Value reference) const;

  bool keep_roots(std::size_t work, std::size_t least);
  bool keep_stack(std::span<const Value> stack, std::size_t work, std::size_t least);
  void keep(Value value);
  bool is_kept(Value value) const;
  const Value* skip_kept(const Value* first, const Value* end) const;
  void keep_root(Value value);
  std::size_t keep_some(std::span<const Value> values);
  void keep_from_cell(std::uint32_t cell);
  void keep_from_record(std::uint32_t index);
  void keep_from_code(Heap::Scan& scan);
  bool slide_young();

  void shade(Value value);
  void mark();
  void fetch_ahead_of(std::uint32_t index) const;
  void mark_from_cell(std::uint32_t cell);
  void mark_from_record();
  void sweep();
  bool sweep_chunk(Space& space, std::uint32_t chunk);
  void forget_if_atom(std::uint32_t index);
  void slide_old();
  bool is_current(std::uint32_t offset) const;
  bool start_copy();
  void copy_pages();
  void copy_page(std::uint32_t page);

  bool slide_body(std::uint32_t& from, std::uint32_t& to);
  void plan_next(std::size_t size);

  // For is_kept, during a young collection: where the bits are for each odd tag, and which of them to ask.
  std::array<const Chunk*, 8> chunks_by_tag_;
  std::uint32_t Chunk::*kept_bits_;

  Heap& heap_;
  Heap::Cycle& cycle_;
  std::size_t work_ = 0;          // In words visited: so far,
  std::size_t quota_ = kAllWork;  // and where to stop.
};

}  // namespace cradle::vm
