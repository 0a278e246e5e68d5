// The real programs, with a session "s" whose versions have known numbers.
#pragma once

#include <string>

#include "tests/support/cradle.h"

namespace cradle::tests {

struct Diary : Cradle {
  Diary() { must({"new", "s"}); }

  // Makes exactly one version. Any other evaluation may be checkpointed on the way, if the machine is slow.
  void step(const std::string& text) const { must({"eval", "s", "--atomic", text}); }
};

}  // namespace cradle::tests
