#include "clients/command_line/near_name.h"

#include <algorithm>
#include <cctype>
#include <numeric>

namespace cradle::clients {
namespace {

// Counts letters added, dropped or changed, and neighbours swapped. Case makes no difference.
std::size_t slips_between(std::string_view from, std::string_view to) {
  const auto same = [&](std::size_t row, std::size_t column) {
    return std::tolower(static_cast<unsigned char>(from[row - 1])) ==
           std::tolower(static_cast<unsigned char>(to[column - 1]));
  };
  std::vector<std::size_t> current(to.size() + 1);
  std::iota(current.begin(), current.end(), 0);
  std::vector<std::size_t> above = current;
  std::vector<std::size_t> two_above = current;
  for (std::size_t row = 1; row <= from.size(); ++row) {
    two_above.swap(above);
    above.swap(current);
    current[0] = row;
    for (std::size_t column = 1; column <= to.size(); ++column) {
      std::size_t& best = current[column];
      best = std::min({above[column] + 1, current[column - 1] + 1, above[column - 1] + (same(row, column) ? 0 : 1)});
      if (row > 1 && column > 1 && same(row, column - 1) && same(row - 1, column)) {
        best = std::min(best, two_above[column - 2] + 1);
      }
    }
  }
  return current.back();
}

}  // namespace

std::string did_you_mean(std::string_view given, const std::vector<std::string>& names) {
  const std::size_t tolerated = given.size() < 2 ? 0 : given.size() < 6 ? 1 : 2;
  std::size_t fewest = tolerated + 1;
  std::string suggestion;
  for (const std::string& name : names) {
    const bool shortened = given.size() >= 3 && name.starts_with(given);
    const std::size_t slips = shortened ? 1 : slips_between(given, name);
    if (slips >= fewest || name == given) continue;
    fewest = slips;
    suggestion = " Did you mean \"" + name + "\"?";
  }
  return suggestion;
}

}  // namespace cradle::clients
