// The assembly that GCC writes for a Cortex-M0, as far as the outliner has to understand it.
#pragma once

#include <cstddef>
#include <istream>
#include <map>
#include <ostream>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cradle::host {

// A label, an instruction or a directive, among those of the functions.
struct Line {
  std::string mnemonic = {};  // With its colon, if it is a label.
  std::string operands = {};  // A constant that has yet to get its place in a pool is written as in "r0, =527".
  std::string function = {};  // In which it stands.
  // An instruction that does the same in a routine that is called from here. It is never a label or a jump, and the
  // function has saved its return address by then.
  bool can_move = false;
  bool is_pinned = false;

  bool is_label() const { return mnemonic.ends_with(':'); }
  bool is_instruction() const { return !mnemonic.empty() && !is_label() && !mnemonic.starts_with('.'); }
  bool starts_function() const { return mnemonic == function + ':'; }
  std::string text() const { return mnemonic + '\t' + operands + '\n'; }
  std::string callee() const;   // Empty unless it is a call of a named function.
  std::string literal() const;  // Empty unless it loads such a constant.
  std::size_t most_bytes() const;
};

struct Listing {
  std::vector<Line> lines;
  std::string rest;  // All else: data, and what is said about symbols.

  std::vector<std::span<Line>> functions();
  // For each label, its line.
  std::map<std::string, std::size_t> labels() const;
  // For each line. No two lines are further apart than these say.
  std::vector<std::size_t> addresses() const;
};

// A function's constants leave its pool, if it has only one, at its end.
Listing read_listing(std::istream& assembly);
// All functions go into one section, in their order. It leaves out the lines that have been emptied.
void write_listing(const Listing& listing, std::ostream& assembly);

// Keeps the instructions in place in each function whose mangled name contains one of `names`; and, with
// `and_callees`, in all that those call.
void pin(Listing& listing, const std::vector<std::string>& names, bool and_callees);

}  // namespace cradle::host
