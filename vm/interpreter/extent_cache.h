// Finding a key in a dynamic extent. That list is as long as the recursion that binds parameters or handlers is deep,
// so the last long searches are remembered: the next most often starts a few entries before or behind one of them.
#pragma once

#include <array>

#include "vm/image/heap.h"

namespace cradle::vm {

class ExtentCache {
 public:
  // The key's innermost entry, or #f.
  Value find(const Heap& heap, Value key, Value extent);
  // It keeps nothing alive, so this comes whenever objects have died.
  void clear() { searches_.fill({}); }

 private:
  struct Search {
    Value key = kFailed;
    Value extent = kFailed;
    Value entry = kFalse;
  };

  static constexpr std::size_t kSearches = 8;

  std::array<Search, kOptimiseForSize ? 0 : kSearches> searches_{};
  std::size_t newest_ = 0;
};

}  // namespace cradle::vm
