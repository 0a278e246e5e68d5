// The compiler is the one part of the machine that recurses in C++. Each recursive function opens with a Descent, so
// that a form nested too deeply is an error and never a crash.
#pragma once

#include <cstdint>

#include "vm/vm.h"

namespace cradle::vm {

inline constexpr std::size_t kWorkPerForm = 32;  // For a Pacer.

class Descent {
 public:
  // `extra_bytes` is the stack that it needs beyond what any function of the compiler may.
  explicit Descent(Vm& vm, std::uint32_t extra_bytes = 0);
  ~Descent() { --vm_.transient().nesting; }
  Descent(const Descent&) = delete;
  Descent& operator=(const Descent&) = delete;

  // After this or any earlier fault, the function must return.
  bool failed() const { return vm_.failed(); }

 private:
  Vm& vm_;
};

}  // namespace cradle::vm
