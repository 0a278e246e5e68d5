#include "daemon/target.h"

#include <fmt/core.h>

#include <algorithm>

#include "daemon/limits.h"

namespace cradle::daemon {

void check_name(std::string_view name) {
  const auto is_forbidden = [](unsigned char c) { return c < ' ' || c == 0x7f || c == '/'; };
  if (name.empty() || name.size() > kMaxNameBytes) {
    throw Error(Failure::Invalid, fmt::format("a name has 1 to {} bytes.", kMaxNameBytes));
  }
  if (std::ranges::any_of(name, is_forbidden)) {
    throw Error(Failure::Invalid, "a name cannot hold \"/\" or a control character.");
  }
  if (name.find_first_of("@-.") == 0) {
    throw Error(Failure::Invalid, fmt::format("a name cannot start with \"{}\".", name[0]));
  }
}

}  // namespace cradle::daemon
