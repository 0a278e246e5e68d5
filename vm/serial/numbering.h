// Numbers the objects of a value as the writer meets them, and knows one when it comes again.
//
// A table of every object would take most of the time for a large value. So beyond the first few thousand, an object
// only gets a bit. If one of those comes again its number is lost, and the writer has to start over; but this time all
// that come again are known, and get a place in the table.
//
// A cramped heap has no room for a table, and too few objects to need one. There they are searched for in a list.
#pragma once

#include <cstdint>
#include <optional>

#include "vm/image/traversal.h"

namespace cradle::vm::serial {

class ObjectNumbers {
 public:
  // `repeated` outlives it: what one walk adds there, the next relies on.
  ObjectNumbers(Heap& heap, ReferenceTable& repeated)
      : heap_(heap),
        repeated_(repeated),
        table_(heap),
        bits_(heap, kFalse),
        is_cramped_(heap.limits().is_cramped()),
        list_(heap) {}

  // Nothing if the object is new. The caller keeps each object alive for the whole walk.
  std::optional<std::uint32_t> meet(Value object) {
    if (is_cramped_) return meet_in_list(object);
    const bool is_listed =
        kOptimiseForSize || count_ < kAlwaysListed || object.is_atom() || repeated_.find(object) != kUnbound;
    const Value number = is_listed ? table_.find_or_put(object, Value::count(count_)) : table_.find(object);
    if (number != kUnbound) return number.as_count();
    if (!is_listed && test_and_set(object)) {
      repeated_.put(object, kTrue);
      is_spoilt_ = true;
      return 0;
    }
    ++count_;
    return std::nullopt;
  }

  std::uint32_t count() const { return count_; }
  bool is_spoilt() const { return is_spoilt_; }

 private:
  static constexpr std::uint32_t kAlwaysListed = 2048;

  std::optional<std::uint32_t> meet_in_list(Value object);
  bool test_and_set(Value object);

  Heap& heap_;
  ReferenceTable& repeated_;
  ReferenceTable table_;
  Root bits_;  // Two for each index: that of the cell and that of the record.
  std::uint32_t count_ = 0;
  bool is_spoilt_ = false;
  bool is_cramped_;
  Root list_;
};

}  // namespace cradle::vm::serial
