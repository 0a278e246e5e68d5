// The memory of a board in QEMU, through its stub for the GDB remote protocol. QEMU keeps no flash of its own, and a
// file that it loads is loaded again at each reset of the board; so flash is put in and taken out from here.
//
// The board stands still from the moment of connecting. Every method throws an Error if it fails.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include "host/descriptor.h"
#include "storage/bytes.h"

namespace cradle::daemon {

class EmulatorMonitor {
 public:
  // A listening socket in that folder, for QEMU to inherit.
  static host::Descriptor listen_in(const std::filesystem::path& folder);

  explicit EmulatorMonitor(const std::filesystem::path& folder);

  storage::Bytes read(std::uint32_t address, std::uint32_t size);
  void write(std::uint32_t address, storage::ByteView bytes);
  void let_run();

 private:
  std::string ask(std::string_view command);
  std::string next_packet();

  host::Descriptor socket_;
  std::string received_;
};

}  // namespace cradle::daemon
