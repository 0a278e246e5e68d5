// Lets a long loop be interrupted without asking the host at every turn. All pacers of a machine keep one count, so
// many short loops add up as one long one does.
#pragma once

#include <cstddef>

#include "vm/vm.h"

namespace cradle::vm {

class Pacer {
 public:
  explicit Pacer(Vm& vm) : vm_(vm) {}

  // Counts operations on words. True, at once after any fault, means return now, with any result.
  bool should_stop(std::size_t work) {
    std::size_t& done = vm_.transient().paced_work;
    done += work;
    if (done < kWorkBetweenPolls) return vm_.failed();
    done = 0;
    vm_.hasten_check();
    return vm_.should_stop();
  }

  // As should_stop, for one pass over a string or a number, which may be long. On a small board none is.
  bool should_stop_for(Value leaf) { return !kOptimiseForSize && leaf.is_record() && should_stop(words_of(leaf)); }

 private:
  static constexpr std::size_t kWorkBetweenPolls = 1U << 15;

  std::size_t words_of(Value leaf) const {
    const auto own = [this](Value each) { return std::size_t{vm_.header(each).payload_words()}; };
    const auto with_parts = [&](Value real) {
      return vm_.is(real, Kind::Ratio) ? own(vm_.slot(real, 0)) + own(vm_.slot(real, 1)) : own(real);
    };
    return vm_.is(leaf, Kind::Complex) ? with_parts(vm_.slot(leaf, 0)) + with_parts(vm_.slot(leaf, 1))
                                       : with_parts(leaf);
  }

  Vm& vm_;
};

}  // namespace cradle::vm
