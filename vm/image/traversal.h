// What a walk over shared or circular data needs.
#pragma once

#include <cstdint>

#include "vm/image/heap.h"

namespace cradle::vm {

// Brent's trick. A walk that shows it each node sees true soon after it starts to go round a cycle, and perhaps when
// it meets a shared node again, but never in a tree. So a walk needs a table only once this has said true.
class RepeatDetector {
 public:
  bool repeats(Value node) {
    if (node == landmark_) return true;
    ++visits_;
    if ((visits_ & (visits_ - 1)) == 0) landmark_ = node;
    return false;
  }

 private:
  Value landmark_ = kFailed;
  std::uint32_t visits_ = 0;
};

// A table in the heap from references to values, for the length of a scope. It keeps both alive.
class ReferenceTable {
 public:
  explicit ReferenceTable(Heap& heap) : heap_(heap), entries_(heap) {}

  Value find(Value reference) const;  // kUnbound if it is not there.
  void put(Value reference, Value value);
  Value find_or_put(Value reference, Value value);  // As find; and if that gives kUnbound, as put.
  std::uint32_t size() const { return size_; }

 private:
  std::uint32_t place_of(Value entries, Value reference) const;
  void grow();

  Heap& heap_;
  Root entries_;  // Keys and values in turn, in a vector whose length is a power of two.
  std::uint32_t size_ = 0;
};

}  // namespace cradle::vm
