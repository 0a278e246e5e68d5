// The collector: generational, and incremental where the limits ask for it.
//
// Collecting young objects traces from the roots and from the old objects that the write barrier noted, and makes
// what it reaches old. Nothing moves but the bodies of young records, which slide down to join the old ones.
//
// A full collection marks, sweeps and slides old objects, in steps. Each step comes straight after a young collection,
// which has shaded whatever the roots and the written objects refer to. So the one barrier serves both, and marking is
// complete as soon as a step finds nothing grey.
//
// A body too long to slide in one step is copied over several, while the program goes on using the original; the pages
// that it writes meanwhile are copied again. If the gap before it is too small for that, it first goes to the top.
//
// Work lists are bits in the chunks, not stacks: collecting needs no memory, however deep the data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "vm/image/heap.h"

namespace cradle::vm {

// One step: a young collection, and perhaps some of a full one.
class Collector {
 public:
  explicit Collector(Heap& heap) : heap_(heap), cycle_(heap.cycle_) {}
  ~Collector();
  Collector(const Collector&) = delete;
  Collector& operator=(const Collector&) = delete;

  void collect_young();

  // These follow collect_young with no allocation between.
  void advance(std::size_t work);  // Starts a full collection if none is under way.
  void finish_sweeping();
  void collect_all();

  // Ends a full collection, and decides when the next is due.
  void finish();

  // What a collection in steps can count on. A fixed block of memory also holds the stack and the heap's own books.
  static std::size_t room_left(const Heap& heap);

 private:
  using Phase = Heap::Phase;

  Space& space_of(Value reference) const;

  void keep_roots();
  void keep(Value value);
  const Value* skip_kept(const Value* first, const Value* end) const;
  void keep_each(std::span<const Value> values);
  void keep_from_cell(std::uint32_t cell);
  void keep_from_record(std::uint32_t index);
  void slide_young();

  void start_marking();
  void shade(Value value);
  void mark();
  void mark_from_cell(std::uint32_t cell);
  void mark_from_record();
  void sweep();
  void sweep_chunk(Space& space, std::uint32_t chunk);
  void slide_old();
  bool is_current(std::uint32_t offset) const;
  bool start_copy();
  void copy_pages();
  void copy_page(std::uint32_t page);

  bool slide_body(std::uint32_t& from, std::uint32_t& to);

  Heap& heap_;
  Heap::Cycle& cycle_;
  std::size_t work_ = 0;   // In words visited: so far,
  std::size_t quota_ = 0;  // and where to stop.
};

}  // namespace cradle::vm
