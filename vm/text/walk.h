// Visits the parts of nested lists and vectors in the order in which they are written. Its stack is a list in the heap,
// with one cell for each level of a list and two for each level of a vector.
#pragma once

#include <cstdint>

#include "vm/pacer.h"
#include "vm/vm.h"

namespace cradle::vm {

// The caller keeps the datum alive, and decides what is entered, so it alone ends a walk through a cycle.
class Walk {
 public:
  enum class Place : std::uint8_t {
    First,  // The whole datum, or the first element of what was just entered.
    Later,  // Another element.
    Tail,   // The cdr of a list, unless that is ().
    Close,  // No part: the list or vector has ended.
  };

  Walk(Vm& vm, Value datum) : vm_(vm), pacer_(vm), frames_(vm), part_(datum) {}

  // False at the end, after a fault, or when the host wants the evaluation ended.
  bool advance();
  Place place() const { return place_; }
  Value part() const { return part_; }
  bool has_parts() const { return part_.is_pair() || (part_.is_vector() && vm_.length(part_) > 0); }

  // Each goes on with the first element of the part: as a level of its own, or as more of the list whose Tail it is.
  void enter();
  void follow_tail();
  void descend();  // Whichever of the two keeps a list on one level.

  // A token for the current level, and whether the walk is still within the level of a token.
  Value level() const { return frames_; }
  bool is_within(Value level) const { return vm_.car(level) != kFalse; }

 private:
  static constexpr std::size_t kWorkPerPart = 16;

  void start_with(Value first);
  void close(Value outer);

  Vm& vm_;
  Pacer pacer_;
  // Innermost first: the pair whose car is being visited, () while a tail is, or a position followed by its vector.
  Root frames_;
  Value part_;
  Place place_ = Place::First;
  bool is_part_new_ = true;
};

}  // namespace cradle::vm
