#include "tests/devices/relay.h"

#include <fcntl.h>
#include <poll.h>

#include <array>
#include <cstdlib>
#include <stdexcept>

namespace cradle::tests {
namespace {

void put(const host::Descriptor& terminal, link::ByteView bytes) {
  // What a terminal that nobody reads has no room for is lost, as on a wire.
  [[maybe_unused]] const ssize_t written = write(terminal.get(), bytes.data(), bytes.size());
}

}  // namespace

// It is left in the default mode, which damages binary data, since that is how programs find a port.
Relay::Terminal::Terminal() : master(posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) {
  std::array<char, 64> name{};
  if (!master || unlockpt(master.get()) != 0 || ptsname_r(master.get(), name.data(), name.size()) != 0) {
    throw std::runtime_error("cannot make a pseudo-terminal");
  }
  path = name.data();
  slave = host::Descriptor(open(path.c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC));
}

Relay::Relay(Faults faults)
    : line_(faults), thread_([this](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
          std::array<pollfd, 2> ends{{{host_.master.get(), POLLIN, 0}, {board_.master.get(), POLLIN, 0}}};
          poll(ends.data(), ends.size(), 20);
          carry(host_, line_.host, line_.board, board_);
          carry(board_, line_.board, line_.host, host_);
        }
      }) {}

void Relay::carry(const Terminal& from, NoisyLine::End& in, NoisyLine::End& out, const Terminal& to) {
  std::array<std::uint8_t, 4096> buffer;
  const ssize_t count = read(from.master.get(), buffer.data(), buffer.size() / 2);
  if (count <= 0 || is_unplugged()) return;
  carried_ += static_cast<std::uint64_t>(count);
  in.send(std::span(buffer).first(static_cast<std::size_t>(count)));
  put(to.master, std::span(buffer).first(out.receive(buffer, 0)));
}

void Relay::babble(std::string_view text) const {
  put(host_.master, link::as_bytes(text));
  put(board_.master, link::as_bytes(text));
}

}  // namespace cradle::tests
