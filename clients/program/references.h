// Which other files a source names. The machine's own reader reads it, so the two never disagree about what is a
// comment or a string. Nothing is evaluated: every branch of a cond-expand counts.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace cradle::clients {

struct Reference {
  enum class Kind : std::uint8_t { Include, IncludeFolded, Library };

  Kind kind;
  std::string name;  // An included file as written; library (a b) as "a/b.sld".
};

// Stops at a syntax error, which the evaluation will report.
std::vector<Reference> find_references(std::string_view text, bool fold_case);

}  // namespace cradle::clients
