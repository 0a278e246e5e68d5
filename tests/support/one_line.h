// How a program refuses: with status 1, no output, and one line that starts with its name.
#pragma once

#include <algorithm>
#include <string>

#include "tests/support/catch.h"
#include "tests/support/process.h"

namespace cradle::tests {

inline void check_one_line(const Finished& finished, const std::string& mention,
                           const std::string& program = "cradle") {
  CHECK(finished.status == 1);
  CHECK(finished.output.empty());
  CHECK_THAT(finished.errors, StartsWith(program + ": ") && ContainsSubstring(mention));
  CHECK(std::ranges::count(finished.errors, '\n') == 1);
}

}  // namespace cradle::tests
