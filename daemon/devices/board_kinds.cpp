// The sizes here are those in device-agent/boards.
#include "daemon/devices/board_kinds.h"

#include <fmt/core.h>

#include <array>

#include "storage/error.h"

namespace cradle::daemon {
namespace {

constexpr std::uint32_t kKiB = 1024;

constexpr std::array<BoardKind, 3> kKinds{{
    {"linux", 16 * kKiB* kKiB, vm::standard_toolkit},
    {"microbit", 8 * kKiB, vm::small_toolkit, 16 * kKiB, 256 * kKiB, 200 * kKiB},
    {"microbit-v2", 96 * kKiB, vm::small_toolkit, 128 * kKiB, 512 * kKiB, 256 * kKiB},
}};

}  // namespace

const BoardKind& board_kind(std::string_view name) {
  std::string names;
  for (const BoardKind& kind : kKinds) {
    if (kind.name == name) return kind;
    names += fmt::format("{}{}", names.empty() ? "" : ", ", kind.name);
  }
  throw storage::Error(storage::Failure::Invalid,
                       fmt::format("there is no such kind of board. Choose one of {}.", names));
}

}  // namespace cradle::daemon
