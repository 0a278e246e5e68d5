// The kinds of board, by the names that requests give.
#pragma once

#include <string_view>

#include "host/board_kinds.h"

namespace cradle::daemon {

using host::BoardKind;

// Throws Invalid, naming the kinds that there are.
const BoardKind& board_kind(std::string_view name);

}  // namespace cradle::daemon
