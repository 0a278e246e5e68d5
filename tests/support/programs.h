// Scheme programs that the tests of several parts run.
#pragma once

#include <string>

namespace cradle::tests {

inline const std::string kSpin = "(let spin () (spin))";

// A process with the name `box`, which keeps all that it is sent in `got`, the newest first.
inline const std::string kBox =
    "(define got '()) (define (keep) (let ((m (?))) (set! got (cons m got))) (keep)) (register 'box (spawn keep))";

inline std::string send_to_box(const std::string& node, const std::string& message) {
  return "(! (whereis 'box (node \"" + node + "\")) " + message + ")";
}

// It prints for long enough to be checkpointed on the way.
inline const std::string kCountSlowly = "(do ((i 0 (+ i 1))) ((= i 150) 'done) (display i) (newline) (sleep 0.01))";

// What `cradle attach` shows of that, less the last newline.
inline std::string slow_count() {
  std::string lines;
  for (int line = 0; line < 150; ++line) lines += std::to_string(line) + "\n";
  return lines + "done";
}

}  // namespace cradle::tests
