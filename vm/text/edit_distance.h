// How far apart two names are, for suggesting one in place of the other.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <string_view>
#include <utility>

namespace cradle::vm {

inline constexpr std::size_t kLongestSuggestion = 32;

// Counts insertions, deletions, changes and swaps of neighbours. Neither name is longer than kLongestSuggestion.
inline std::size_t edit_distance(std::string_view from, std::string_view to) {
  using Row = std::array<std::uint8_t, kLongestSuggestion + 1>;
  Row older{};
  Row last{};
  Row row{};
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= from.size(); ++i) {
    older = std::exchange(last, row);
    row[0] = static_cast<std::uint8_t>(i);
    for (std::size_t j = 1; j <= to.size(); ++j) {
      int cost = std::min(std::min(last[j], row[j - 1]) + 1, last[j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1])
        cost = std::min(cost, older[j - 2] + 1);
      row[j] = static_cast<std::uint8_t>(cost);
    }
  }
  return row[to.size()];
}

}  // namespace cradle::vm
