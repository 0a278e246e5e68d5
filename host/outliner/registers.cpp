// A function alone sees its own R4 to R7, so any renaming among those that it saves leaves it right. The exception is
// a list of registers, whose order in memory is that of their numbers.
#include "host/outliner/registers.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <unordered_map>

namespace cradle::host {
namespace {

constexpr int kRenamingRounds = 2;
constexpr std::string_view kSaved = "4567";

using Function = std::span<Line>;
using Operands = std::vector<std::string>;  // For each line of a function.

// The digits of the registers among kSaved that its first instruction to save any does.
std::string saved_by(Function function) {
  const auto push = std::ranges::find(function, "push", &Line::mnemonic);
  std::string digits;
  for (const char digit : kSaved) {
    if (push != function.end() && push->operands.find({'r', digit}) != std::string::npos) digits += digit;
  }
  return digits;
}

// Nothing if that would change the order of a list.
std::optional<Operands> renamed(Function function, const std::string& from, const std::string& to) {
  Operands all;
  for (const Line& line : function) {
    std::string& text = all.emplace_back(line.operands);
    const bool saves_or_restores = text.ends_with("lr}") || text.ends_with("pc}");
    if (!line.is_instruction() || line.mnemonic == "bl" || saves_or_restores) continue;
    std::string listed;
    for (std::size_t at = 1; at < std::min(text.size(), text.find('=')); ++at) {
      if (text[at - 1] != 'r') continue;
      if (const std::size_t place = from.find(text[at]); place != std::string::npos) text[at] = to[place];
      if (text.find('{') < at) listed += text[at];
    }
    if (!std::ranges::is_sorted(listed)) return std::nullopt;
  }
  return all;
}

// How often each pair of instructions stands where it could be outlined.
class Pairs {
 public:
  void count(Function function, const Operands& operands, int change) {
    for_each(function, operands, [&](const std::string& pair) { counts_[pair] += change; });
  }

  // A pair that ends in a call saves the most.
  double likeness(Function function, const Operands& operands) const {
    double sum = 0;
    for_each(function, operands, [&](const std::string& pair) {
      const auto known = counts_.find(pair);
      if (known != counts_.end()) sum += std::log1p(known->second) * (pair.find("\nbl") != std::string::npos ? 2 : 1);
    });
    return sum;
  }

 private:
  static void for_each(Function function, const Operands& operands, const auto& visit) {
    for (std::size_t line = 1; line < function.size(); ++line) {
      const Line& first = function[line - 1];
      if (first.can_move && first.mnemonic != "bl" && function[line].can_move)
        visit(first.mnemonic + operands[line - 1] + '\n' + function[line].mnemonic + operands[line]);
    }
  }

  std::unordered_map<std::string, int> counts_;
};

void choose_names(Function function, Pairs& pairs) {
  const std::string saved = saved_by(function);
  Operands best = *renamed(function, saved, saved);
  pairs.count(function, best, -1);
  double most = pairs.likeness(function, best);
  for (std::string order = saved; std::ranges::next_permutation(order).found;) {
    std::optional<Operands> other = renamed(function, saved, order);
    const double likeness = other ? pairs.likeness(function, *other) : 0;
    if (likeness <= most) continue;
    most = likeness;
    best = std::move(*other);
  }
  pairs.count(function, best, 1);
  for (std::size_t line = 0; line < function.size(); ++line) function[line].operands = best[line];
}

}  // namespace

void rename_registers(Listing& listing) {
  std::vector<Function> functions;
  Pairs pairs;
  for (const Function function : listing.functions()) {
    const std::optional<Operands> operands = renamed(function, "", "");
    if (function.front().is_pinned || !operands) continue;
    functions.push_back(function);
    pairs.count(function, *operands, 1);
  }
  for (int round = 0; round < kRenamingRounds; ++round) {
    for (const Function function : functions) choose_names(function, pairs);
  }
}

}  // namespace cradle::host
