// An image can go as it is or renumbered. As it is, it keeps its numbers from one push to the next, so that a small
// change makes a small patch; renumbered, it is as small as it can be. It goes as it is if the board can spare that.
#include "daemon/devices/fitting.h"

#include <fmt/core.h>

#include <optional>
#include <string>

#include "daemon/devices/patches.h"
#include "daemon/devices/workbench.h"
#include "host/needs.h"
#include "host/renumber.h"
#include "host/shake.h"
#include "proto/link/checkpoint.h"
#include "storage/error.h"
#include "vm/processes/nodes.h"

namespace cradle::daemon {
namespace {

using host::Needs;
using storage::Error;
using storage::Failure;

constexpr std::uint32_t kShareToSpare = 16;

void check(vm::Status status, std::string_view refusal) {
  if (status.ok()) return;
  const Failure failure = status.problem() == vm::Problem::NoMemory ? Failure::Full : Failure::Damaged;
  throw Error(failure, fmt::format("{}: {}. The board was not changed.", refusal, status.reason()));
}

Needs needs_of(const storage::Image& image, const link::Identity& board, std::string_view refusal) {
  Workbench bench(host::roomy_limits(board.ram_bytes));
  check(bench.open(image), refusal);
  link::StoredSize stored;
  image.for_each(
      [&stored](vm::PieceId id, link::ByteView bytes) { stored.add(link::key_of(id), link::size_of(bytes)); });
  return {.ram_bytes = bench.peak_ram(board.pointer_bytes),
          .flash_bytes = stored.bytes(),
          .modules = bench.machine().needed_modules()};
}

// Empty if it fits.
std::string shortfall(const Needs& needs, const link::Identity& board) {
  return host::shortfall(needs,
                         {.ram_bytes = board.ram_bytes, .flash_bytes = board.flash_bytes, .modules = board.modules});
}

}  // namespace

Fitted fit(const storage::Image& image, std::string_view node, std::uint32_t stamp, const link::Identity& board,
           Arrival arrival, std::string_view refusal) {
  if (board.image_version < vm::kImageVersion) {
    throw Error(Failure::TooNew, fmt::format("{}: its firmware knows only an older image format. Update it.", refusal));
  }
  Workbench source({.heap_bytes = vm::kMaxHeapBytes});
  check(source.open(image), refusal);
  if (arrival == Arrival::Running) source.machine().resume();
  vm::disown_letters(source.machine().vm());
  vm::name_node(source.machine().vm(), node, stamp);

  std::optional<Workbench> target;
  storage::Image dense;
  const auto make_dense = [&] {
    source.machine().collect();
    check(host::renumber(source.machine(), target.emplace(host::roomy_limits(board.ram_bytes)).machine()), refusal);
    dense = storage::Image(target->machine().image());
    return needs_of(dense, board, refusal);
  };
  Needs least = make_dense();
  if (!shortfall(least, board).empty()) {
    host::forget_replaced_values(source.machine());
    least = make_dense();
  }
  if (const std::string why = shortfall(least, board); !why.empty()) {
    const Failure failure = (least.modules & ~board.modules) != 0 ? Failure::Refused : Failure::Full;
    throw Error(failure, fmt::format("{}: {}.{} The board was not changed.", refusal, why,
                                     host::culprit(target->machine(), board.modules)));
  }

  storage::Image as_it_is(source.machine().image());
  const Needs usual = needs_of(as_it_is, board, refusal);
  const bool can_spare = shortfall(usual, board).empty() &&
                         usual.ram_bytes <= least.ram_bytes + board.ram_bytes / kShareToSpare &&
                         usual.flash_bytes <= least.flash_bytes + board.flash_bytes / kShareToSpare;
  vm::Machine& chosen = (can_spare ? source : *target).machine();
  return {.image = std::move(can_spare ? as_it_is : dense),
          .fingerprint = fingerprint(chosen),
          .has_processes = chosen.state() != vm::State::Idle};
}

}  // namespace cradle::daemon
