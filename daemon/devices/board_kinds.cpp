#include "daemon/devices/board_kinds.h"

#include <fmt/core.h>

#include "storage/error.h"

namespace cradle::daemon {

const BoardKind& board_kind(std::string_view name) {
  std::string names;
  for (const BoardKind& kind : host::board_kinds()) {
    if (kind.name == name) return kind;
    names += fmt::format("{}{}", names.empty() ? "" : ", ", kind.name);
  }
  throw storage::Error(storage::Failure::Invalid,
                       fmt::format("there is no such kind of board. Choose one of {}.", names));
}

}  // namespace cradle::daemon
