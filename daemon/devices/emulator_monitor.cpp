// A packet is "$", its text, "#" and a checksum. Memory travels in hexadecimal.
#include "daemon/devices/emulator_monitor.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <numeric>

#include "storage/error.h"

namespace cradle::daemon {
namespace {

constexpr std::uint32_t kBytesAPacket = 1024;
constexpr timeval kPatience{.tv_sec = 30, .tv_usec = 0};

void check(bool succeeded) {
  if (!succeeded) throw storage::Error(storage::Failure::Io, "QEMU does not give access to the board's memory.");
}

// Calls bind or connect. The way through the folder's descriptor is short enough for a socket, however long its path.
host::Descriptor socket_in(const std::filesystem::path& folder, int (*attach)(int, const sockaddr*, socklen_t)) {
  const host::Descriptor directory(open(folder.c_str(), O_PATH | O_CLOEXEC));
  sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
  fmt::format("/proc/self/fd/{}/monitor", directory.get()).copy(address.sun_path, sizeof address.sun_path - 1);
  host::Descriptor socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
  check(directory && socket && attach(socket.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) == 0);
  return socket;
}

}  // namespace

host::Descriptor EmulatorMonitor::listen_in(const std::filesystem::path& folder) {
  unlink((folder / "monitor").c_str());
  host::Descriptor socket = socket_in(folder, bind);
  check(listen(socket.get(), 1) == 0);
  return socket;
}

EmulatorMonitor::EmulatorMonitor(const std::filesystem::path& folder) : socket_(socket_in(folder, connect)) {
  check(setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &kPatience, sizeof kPatience) == 0);
}

std::string EmulatorMonitor::next_packet() {
  for (;;) {
    const std::size_t start = received_.find('$');
    if (const std::size_t end = received_.find('#', start); end != std::string::npos) {
      std::string packet = received_.substr(start + 1, end - start - 1);
      received_.erase(0, end);
      return packet;
    }
    std::array<char, 4096> buffer;
    const ssize_t count = recv(socket_.get(), buffer.data(), buffer.size(), 0);
    check(count > 0);
    received_.append(buffer.data(), static_cast<std::size_t>(count));
  }
}

std::string EmulatorMonitor::ask(std::string_view command) {
  // The "+" acknowledges the reply before.
  const std::string packet =
      fmt::format("+${}#{:02x}", command, std::accumulate(command.begin(), command.end(), 0) % 256);
  check(send(socket_.get(), packet.data(), packet.size(), MSG_NOSIGNAL) == static_cast<ssize_t>(packet.size()));
  std::string reply = next_packet();
  while (reply.starts_with('T')) reply = next_packet();  // News that the board has stopped.
  return reply;
}

storage::Bytes EmulatorMonitor::read(std::uint32_t address, std::uint32_t size) {
  storage::Bytes bytes(size);
  for (std::uint32_t done = 0; done < size; done += kBytesAPacket) {
    const std::size_t count = std::min(kBytesAPacket, size - done);
    const std::string digits = ask(fmt::format("m{:x},{:x}", address + done, count));
    check(digits.size() == 2 * count);
    for (std::size_t i = 0; i < count; ++i) std::from_chars(&digits[2 * i], &digits[2 * i + 2], bytes[done + i], 16);
  }
  return bytes;
}

void EmulatorMonitor::write(std::uint32_t address, storage::ByteView bytes) {
  for (std::size_t done = 0; done < bytes.size(); done += kBytesAPacket) {
    const storage::ByteView part = bytes.subspan(done, std::min<std::size_t>(kBytesAPacket, bytes.size() - done));
    check(ask(fmt::format("M{:x},{:x}:{}", address + done, part.size(), storage::to_hex(part))) == "OK");
  }
}

void EmulatorMonitor::let_run() { check(ask("D") == "OK"); }

}  // namespace cradle::daemon
