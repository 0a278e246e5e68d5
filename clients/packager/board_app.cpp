// The image is a checkpoint, as the flash store writes one. Full firmware finds it as the first of its store, and a
// minimal runtime right behind itself.
#include "clients/packager/board_app.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <vector>

#include "clients/command_line/command.h"
#include "clients/packager/intel_hex.h"
#include "host/board_kinds.h"
#include "host/installation.h"
#include "host/mapped_file.h"
#include "host/needs.h"
#include "proto/link/checkpoint.h"
#include "vm/compiler/builtins.h"
#include "vm/modules/basics.h"

namespace cradle::clients {
namespace {

using FlashBytes = std::vector<std::uint8_t>;

constexpr std::uint8_t kErasedByte = UINT8_MAX;
constexpr std::uint32_t kChipPointerBytes = 4;
constexpr std::string_view kBoardWithMinimalRuntimes = "microbit";

const host::BoardKind& microcontroller_named(std::string_view name) {
  const host::BoardKind* kind = host::find_board_kind(name);
  if (kind != nullptr && kind->is_emulated()) return *kind;
  std::string names;
  for (const host::BoardKind& each : host::board_kinds()) {
    if (each.is_emulated()) names += fmt::format("{}{}", names.empty() ? "" : " or ", each.name);
  }
  throw Failure(fmt::format("--board takes {}. For Linux, leave it out.", names), ExitStatus::WrongUsage);
}

void check_can_be_minimal(const Package& package, const host::BoardKind& kind) {
  if (kind.name != kBoardWithMinimalRuntimes)
    throw Failure(fmt::format("--minimal is only for --board {}.", kBoardWithMinimalRuntimes), ExitStatus::WrongUsage);
  const vm::BuiltinId read = vm::find_builtin(kind.toolkit(), "read", vm::Audience::R7rs).value.as_builtin();
  if (package.reach().compiles || std::ranges::count(package.reach().primitives, read) != 0) {
    throw Failure(
        fmt::format("\"{}\" reads or compiles Scheme as it runs, which a minimal app cannot. Leave out --minimal.",
                    package.name()));
  }
}

// Whether vm/lean/basics_only.cpp and one_process.cpp can stand in for the rest of the machine.
bool is_basic_program(const host::Reach& reach, vm::Machine& machine) {
  const bool computes = std::ranges::count(reach.primitives, vm::kNumbersModule, &vm::BuiltinId::module) != 0;
  bool has_other_numbers = false;
  machine.image().for_each_piece([&](vm::PieceId piece, std::uint32_t /*size*/) {
    const vm::Kind kind = piece.section == vm::Section::Records
                              ? machine.vm().kind(vm::Value::reference(vm::Tag::Record, piece.index))
                              : vm::Kind::None;
    const bool is_float_in_use = piece.section == vm::Section::Floats && computes;
    has_other_numbers = has_other_numbers || is_float_in_use || kind == vm::Kind::Ratio || kind == vm::Kind::Complex;
  });
  return !has_other_numbers && std::ranges::all_of(reach.primitives, vm::is_basic) && machine.has_entry() &&
         machine.dialect() == vm::Dialect::R7rs && machine.state() == vm::State::Idle &&
         machine.vm().root(vm::RootSlot::Rebound) == vm::kNil;
}

FlashBytes read_firmware(const std::string& name) {
  const std::filesystem::path path = host::firmware_folder() / (name + ".bin");
  const host::MappedFile file(path.c_str());
  if (file.error() != 0) {
    throw Failure(
        fmt::format("cannot read {}. Install gcc-arm-none-eabi and libstdc++-arm-none-eabi-newlib, and build "
                    "Cradle again.",
                    path.native()));
  }
  return {file.bytes().begin(), file.bytes().end()};
}

FlashBytes checkpoint_of(const storage::Image& image) {
  FlashBytes bytes(link::kSealBytes);
  link::Checkpoint checkpoint{.generation = 1, .stretches = 1};
  link::Speller speller;
  const auto append = [&bytes](link::ByteView more) { std::ranges::copy(more, std::back_inserter(bytes)); };
  image.for_each([&](vm::PieceId id, link::ByteView piece) {
    speller.begin_piece(link::key_of(id), link::size_of(piece),
                        [&](std::uint32_t word) { append(link::bytes_of(word)); });
    append(piece);
    checkpoint.summary.add({link::key_of(id), piece});
  });
  checkpoint.end = link::size_of(bytes);
  std::memcpy(bytes.data(), link::seal_of(checkpoint).data(), link::kSealBytes);
  return bytes;
}

// It opens the image as the board will, with its records in place.
void check_fits(const Package& package, const storage::Image& image, const host::BoardKind& kind,
                std::uint64_t flash_bytes) {
  const vm::Limits limits = host::roomy_limits(kind.scheme_ram_bytes);
  host::MeasuredMemory memory(limits);
  host::SilentHost silent;
  vm::Machine machine(memory, silent, vm::standard_toolkit(), limits);
  vm::ImageLoader loader = machine.loader();
  vm::Status status;
  image.for_each([&](vm::PieceId id, link::ByteView piece) {
    if (status.ok()) status = loader.add_in_place(id, piece);
  });
  if (status.ok()) status = machine.open(loader, {.foreign_clock = true});

  const host::Needs needs{.ram_bytes = memory.peak(kChipPointerBytes),
                          .flash_bytes = checkpoint_of(image).size() - link::kSealBytes,
                          .modules = machine.needed_modules()};
  const std::string why =
      status.ok() ? host::shortfall(needs, {kind.scheme_ram_bytes, flash_bytes, kind.toolkit().module_set()})
                  : std::string(status.reason());
  if (why.empty()) return;
  throw Failure(fmt::format("\"{}\" does not fit on a {}: {}.{}", package.name(), kind.name, why,
                            status.ok() ? host::culprit(machine, kind.toolkit().module_set()) : ""));
}

}  // namespace

BoardApp make_board_app(Package& package, std::string_view board, BoardRuntime runtime) {
  const host::BoardKind& kind = microcontroller_named(board);
  const bool is_full = runtime == BoardRuntime::Full;
  if (!is_full) check_can_be_minimal(package, kind);

  StillMachine dense(host::roomy_limits(kind.scheme_ram_bytes));
  vm::Machine& machine = dense.machine();
  package.copy_to(machine);
  const bool is_basic = !is_full && is_basic_program(package.reach(), machine);
  machine.resume();
  if (!is_basic && machine.has_entry() && !machine.start_entry().ok()) throw Failure("the entry cannot be started.");
  const storage::Image image(machine.image());

  std::string name(kind.name);
  if (!is_full) name += is_basic ? "-basic" : "-player";
  const FlashBytes firmware = read_firmware(name);
  const std::uint32_t start = is_full ? kind.firmware_bytes : link::size_of(firmware);
  const std::uint32_t room = (kind.chip_flash_bytes - start) / (is_full ? 2 : 1);
  check_fits(package, image, kind, room - 2 * link::kSealBytes);

  const FlashBytes checkpoint = checkpoint_of(image);
  IntelHex hex;
  hex.put(0, firmware);
  hex.put(start, checkpoint);
  // Where the firmware looks for more. A tool that erases only the pages in the file could leave something there.
  const FlashBytes no_seal(link::kSealBytes, kErasedByte);
  hex.put(start + link::size_of(checkpoint), no_seal);
  if (is_full) hex.put(start + room, no_seal);
  return {hex.finish(), image, firmware.size(), firmware.size() + checkpoint.size() + no_seal.size()};
}

}  // namespace cradle::clients
