// The files of tests/scheme, which carry their expected results. The text up to each expectation is one evaluation:
//
//   (+ 1 2) ; => 3                       the value, as `write` prints it
//   (display "hi") ; prints: hi          one line of output; further comment lines may add more
//   (car 5) ; error: expected a pair     a part of the first line of the report
//
// A line `;; dialect: lispme` picks the dialect, and `;; needs: host` marks a file as too heavy for a board.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace cradle::tests {

struct SchemeCheck {
  int line = 0;
  std::string text;
  std::vector<std::string> values;
  std::vector<std::string> printed_lines;
  std::optional<std::string> error;

  // What is wrong with this outcome, or nothing.
  std::string judge(const std::string& output, const std::string& value, const std::string& report) const;
};

struct SchemeFile {
  std::string name;
  bool is_lispme = false;
  bool needs_host = false;
  std::vector<SchemeCheck> checks;
};

// Every file of the suite or, if $CRADLE_SCHEME_TESTS is set, those whose names hold that text.
std::vector<SchemeFile> read_scheme_suite();

}  // namespace cradle::tests
