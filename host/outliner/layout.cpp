// A mistake in a distance cannot pass unseen: the assembler refuses what does not reach.
#include "host/outliner/layout.h"

#include <algorithm>
#include <array>

namespace cradle::host {
namespace {

// In bytes, from the instruction itself, and in either direction but for a load.
constexpr std::size_t kLoadReach = 1016;
constexpr std::size_t kJumpReach = 2040;
constexpr std::size_t kBranchReach = 250;

constexpr std::size_t kJumpBytes = 2;

std::size_t distance(std::size_t one, std::size_t other) { return std::max(one, other) - std::min(one, other); }

// The constants that loads are waiting for, in the order of their first loads.
class Pool {
 public:
  // Returns the label that it will have.
  std::string add(const std::string& literal, std::size_t address) {
    const auto place = static_cast<std::size_t>(std::ranges::find(words_, literal) - words_.begin());
    if (place == words_.size()) {
      words_.push_back(literal);
      deadline_ = std::min(deadline_, address + kLoadReach - 4 * place);
    }
    return label() + '+' + std::to_string(4 * place);
  }
  bool can_wait_until(std::size_t address) const { return address <= deadline_; }

  void lay(std::vector<Line>& lines) {
    if (words_.empty()) return;
    const std::string function = lines.back().function;
    lines.insert(lines.end(), {{".align", "2", function}, {label() + ':', "", function}});
    for (const std::string& word : words_) lines.push_back({".word", word, function});
    words_.clear();
    deadline_ = SIZE_MAX;
    ++number_;
  }

 private:
  std::string label() const { return ".Lpool" + std::to_string(number_); }

  std::vector<std::string> words_;
  std::size_t deadline_ = SIZE_MAX;
  std::size_t number_ = 0;
};

bool never_goes_on(const Line& line) {
  return line.mnemonic == "b" || line.mnemonic == "bx" || (line.mnemonic == "pop" && line.operands.ends_with("pc}"));
}

// How many lines, up to `own` and up to `other`, are the same instructions.
std::size_t common_ending(const Line* own, const Line* other) {
  std::size_t count = 0;
  for (; own->is_instruction() && own->text() == other->text(); --own, --other) ++count;
  return count;
}

// Empty unless it is a conditional branch.
std::string_view opposite_of(std::string_view branch) {
  constexpr auto kPairs = std::to_array<std::string_view>(
      {"beq", "bne", "bcs", "bcc", "bmi", "bpl", "bvs", "bvc", "bhi", "bls", "bge", "blt", "bgt", "ble"});
  const auto place = static_cast<std::size_t>(std::ranges::find(kPairs, branch) - kPairs.begin());
  return place == kPairs.size() ? "" : kPairs[place ^ 1];
}

}  // namespace

void lay_pools(Listing& listing) {
  const std::vector<std::size_t> addresses = listing.addresses();
  std::vector<Line> lines;
  Pool pool;
  for (const std::span<Line> function : listing.functions()) {
    const auto address_of = [&](const Line& line) {
      return addresses[static_cast<std::size_t>(&line - &listing.lines[0])];
    };
    Pool with_function = pool;
    for (const Line& line : function) {
      if (!line.literal().empty()) with_function.add(line.literal(), address_of(line));
    }
    if (!with_function.can_wait_until(address_of(function.back()) + function.back().most_bytes())) pool.lay(lines);
    for (Line& line : function) {
      if (const std::string literal = line.literal(); !literal.empty())
        line.operands = line.operands.substr(0, line.operands.find('=')) + pool.add(literal, address_of(line));
      lines.push_back(line);
    }
  }
  pool.lay(lines);
  listing.lines = std::move(lines);
}

void share_endings(Listing& listing) {
  std::vector<Line>& lines = listing.lines;
  const std::vector<std::size_t> addresses = listing.addresses();
  std::vector<std::size_t> ends;
  std::vector<bool> is_shared(lines.size());
  for (std::size_t end = 0; end < lines.size(); ++end) {
    if (!never_goes_on(lines[end])) continue;
    std::size_t longest = 1;
    std::size_t target = 0;
    for (const std::size_t other : ends) {
      if (lines[end].is_pinned || addresses[end] - addresses[other] > kJumpReach) continue;
      const std::size_t count = common_ending(&lines[end], &lines[other]);
      if (count < longest) continue;
      longest = count;
      target = other + 1 - count;
    }
    if (longest == 1) {
      ends.push_back(end);
      continue;
    }
    is_shared[target] = true;
    const std::size_t first = end + 1 - longest;
    std::fill_n(&lines[first], longest, Line{.function = lines[end].function});
    lines[first] = {"b", ".Lending" + std::to_string(target), lines[end].function};
  }

  std::vector<Line> labelled;
  for (std::size_t each = 0; each < lines.size(); ++each) {
    if (is_shared[each]) labelled.push_back({".Lending" + std::to_string(each) + ':', "", lines[each].function});
    if (!lines[each].mnemonic.empty()) labelled.push_back(lines[each]);
  }
  lines = std::move(labelled);
}

void shorten_jumps(Listing& listing) {
  const std::vector<std::size_t> addresses = listing.addresses();
  const std::map<std::string, std::size_t> labels = listing.labels();
  for (std::size_t each = 1; each < listing.lines.size(); ++each) {
    Line& jump = listing.lines[each];
    const auto label = labels.find(jump.operands);
    if (label == labels.end()) continue;
    const std::size_t length = distance(addresses[each], addresses[label->second]);
    if (jump.mnemonic == "bl" && jump.callee().empty() && length <= kJumpReach) jump.mnemonic = "b";
    if (jump.mnemonic != "b") continue;

    Line& branch = listing.lines[each - 1];
    const auto leads_behind_jump = [&](const Line& line) {
      return addresses[labels.at(line.operands)] == addresses[each] + kJumpBytes;
    };
    if (!opposite_of(branch.mnemonic).empty() && leads_behind_jump(branch) && length + kJumpBytes <= kBranchReach) {
      branch.mnemonic = opposite_of(branch.mnemonic);
      branch.operands = jump.operands;
      jump.mnemonic.clear();
    } else if (leads_behind_jump(jump)) {
      jump.mnemonic.clear();
    }
  }
}

}  // namespace cradle::host
