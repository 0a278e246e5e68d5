#include "vm/interpreter/extent_cache.h"

#include <algorithm>

#include "vm/image/lists.h"

namespace cradle::vm {

Value ExtentCache::find(const Heap& heap, Value key, Value extent) {
  constexpr std::uint32_t kShortSearch = 16;
  if (kOptimiseForSize) return assq(heap, key, extent);
  Items here(heap, extent);
  for (std::uint32_t steps = 0; steps < kShortSearch; ++steps, ++here) {
    if (!here.rest().is_pair()) return kFalse;
    if (heap.car(*here) == key) return *here;
  }

  auto* last = std::ranges::find(searches_, key, &Search::key);
  if (last == searches_.end()) {
    newest_ = (newest_ + 1) % kSearches;
    last = &(searches_[newest_] = {key});
  }
  // Both lists are walked in step. The last one speaks for each of its tails as far as its own entry.
  const Value start = here.rest();
  for (Value there = last->extent; here.rest() != last->extent && there != start; ++here) {
    if (!here.rest().is_pair() || heap.car(*here) == key) {
      last->entry = here.rest().is_pair() ? *here : kFalse;
      break;
    }
    there = heap.car(there) == last->entry ? kFailed : heap.cdr(there);
  }
  last->extent = start;
  return last->entry;
}

}  // namespace cradle::vm
