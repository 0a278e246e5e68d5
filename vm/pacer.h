// Lets a long loop be interrupted without asking the host at every turn.
#pragma once

#include <cstddef>

#include "vm/vm.h"

namespace cradle::vm {

class Pacer {
 public:
  explicit Pacer(Vm& vm) : vm_(vm) {}

  // Counts operations on words. True, at once after any fault, means return now, with any result.
  bool should_stop(std::size_t work) {
    work_ += work;
    if (work_ < kWorkBetweenPolls) return vm_.failed();
    work_ = 0;
    return vm_.should_stop();
  }

 private:
  static constexpr std::size_t kWorkBetweenPolls = 1U << 15;

  Vm& vm_;
  std::size_t work_ = 0;
};

}  // namespace cradle::vm
