// What arithmetic and the reader ask of the math module. They reach it through the toolkit, so that a board that
// leaves the module out links none of libm's large functions.
#pragma once

#include "vm/vm.h"

namespace cradle::vm {

struct Transcendentals {
  Value (*power)(Vm&, Value base, Value exponent);
  Value (*make_polar)(Vm&, Value magnitude, Value angle);

  // Null if this machine lacks the module.
  static const Transcendentals* of(const Vm& vm) {
    const Module* math = vm.toolkit().module(kMathModule);
    return math != nullptr ? static_cast<const Transcendentals*>(math->exports) : nullptr;
  }
  static Value fail_missing(Heap& heap) { return heap.fail("that needs the math module, which this machine lacks"); }
};

}  // namespace cradle::vm
