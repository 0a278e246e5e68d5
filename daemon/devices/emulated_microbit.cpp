// The file holds the board's id and then its store, just as they lie behind the firmware: see microbit.ld.
#include "daemon/devices/emulated_microbit.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <fstream>
#include <iterator>
#include <random>

#include "daemon/devices/emulator_monitor.h"
#include "host/descriptor.h"
#include "host/installation.h"
#include "storage/error.h"

namespace cradle::daemon {
namespace {

namespace fs = std::filesystem;
using storage::Error;
using storage::Failure;

constexpr std::uint32_t kIdBytes = 8;

constexpr std::uint32_t first_address(const BoardKind& kind) { return kind.firmware_bytes - kIdBytes; }

fs::path flash_file(const BoardKind& kind, const fs::path& folder) {
  return folder / fmt::format("{}.flash", kind.name);
}

void keep_flash(const fs::path& file, storage::ByteView bytes) {
  const std::string draft = file.native() + ".next";
  const host::Descriptor written(open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (!written || write(written.get(), bytes.data(), bytes.size()) != static_cast<ssize_t>(bytes.size()) ||
      fsync(written.get()) != 0 || rename(draft.c_str(), file.c_str()) != 0) {
    throw Error(Failure::Io, fmt::format("cannot write {}. Is the disk full?", file.string()));
  }
}

}  // namespace

std::vector<std::string> qemu_command(const BoardKind& kind, int terminal, int monitor) {
  const fs::path firmware = host::firmware_folder() / fmt::format("{}.elf", kind.name);
  if (!fs::exists(firmware)) {
    throw Error(Failure::NotFound, fmt::format("{} is missing. Install gcc-arm-none-eabi and "
                                               "libstdc++-arm-none-eabi-newlib, and build Cradle again.",
                                               firmware.string()));
  }
  // clang-format off
  return {"qemu-system-arm", "-machine", "microbit", "-nodefaults", "-display", "none", "-S",
          "-global", fmt::format("nrf51-soc.sram-size={}", kind.chip_ram_bytes),
          "-global", fmt::format("nrf51-soc.flash-size={}", kind.chip_flash_bytes),
          "-kernel", firmware,
          "-add-fd", fmt::format("fd={},set=1", terminal),
          "-chardev", "serial,id=line,path=/dev/fdset/1", "-serial", "chardev:line",
          "-chardev", fmt::format("socket,id=monitor,fd={},server=on,wait=off", monitor), "-gdb", "chardev:monitor"};
  // clang-format on
}

void power_up_microbit(const BoardKind& kind, const fs::path& folder) {
  const fs::path file = flash_file(kind, folder);
  const std::size_t size = kind.chip_flash_bytes - first_address(kind);
  if (!fs::exists(file)) {
    std::random_device random;
    storage::Bytes blank;
    storage::put_fixed(blank, std::uniform_int_distribution<std::uint64_t>()(random), kIdBytes);
    blank.resize(size, UINT8_MAX);
    keep_flash(file, blank);
  }
  std::ifstream stream(file, std::ios::binary);
  const storage::Bytes flash(std::istreambuf_iterator<char>(stream), {});
  if (flash.size() != size) {
    throw Error(Failure::Damaged, fmt::format("{} has the wrong size. Move it away for a blank board.", file.string()));
  }
  EmulatorMonitor monitor(folder);
  monitor.write(first_address(kind), flash);
  monitor.let_run();
}

void power_down_microbit(const BoardKind& kind, const fs::path& folder) {
  keep_flash(flash_file(kind, folder),
             EmulatorMonitor(folder).read(first_address(kind), kind.chip_flash_bytes - first_address(kind)));
}

}  // namespace cradle::daemon
