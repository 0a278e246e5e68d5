#include "clients/command_line/near_name.h"

#include <cctype>

#include "vm/text/edit_distance.h"

namespace cradle::clients {
namespace {

// Case makes no difference, nor does the tail of a very long name.
std::string comparable(std::string_view name) {
  std::string start(name.substr(0, vm::kLongestSuggestion));
  for (char& byte : start) byte = static_cast<char>(std::tolower(static_cast<unsigned char>(byte)));
  return start;
}

}  // namespace

std::string did_you_mean(std::string_view given, const std::vector<std::string>& names) {
  const std::size_t tolerated = given.size() < 2 ? 0 : given.size() < 6 ? 1 : 2;
  std::size_t fewest = tolerated + 1;
  std::string suggestion;
  for (const std::string& name : names) {
    const bool shortened = given.size() >= 3 && name.starts_with(given);
    const std::size_t slips = shortened ? 1 : vm::edit_distance(comparable(given), comparable(name));
    if (slips >= fewest || name == given) continue;
    fewest = slips;
    suggestion = " Did you mean \"" + name + "\"?";
  }
  return suggestion;
}

}  // namespace cradle::clients
