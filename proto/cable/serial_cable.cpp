// Opening and using a terminal device.
#include "proto/cable/serial_cable.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <linux/major.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>

#include <array>
#include <stdexcept>
#include <system_error>
#include <utility>

namespace cradle::link {
namespace {

namespace fs = std::filesystem;

// A terminal that takes no byte for so long has nobody at its other end.
constexpr int kLongestSendWait = 20;

speed_t speed_of(std::uint32_t baud) {
  constexpr std::array<std::pair<std::uint32_t, speed_t>, 9> kSpeeds{{{9'600, B9600},
                                                                      {19'200, B19200},
                                                                      {38'400, B38400},
                                                                      {57'600, B57600},
                                                                      {115'200, B115200},
                                                                      {230'400, B230400},
                                                                      {460'800, B460800},
                                                                      {921'600, B921600},
                                                                      {1'000'000, B1000000}}};
  std::string known;
  for (const auto& [number, speed] : kSpeeds) {
    if (number == baud) return speed;
    known += fmt::format("{}{}", known.empty() ? "" : ", ", number);
  }
  throw std::runtime_error(fmt::format("a serial port cannot run at {} baud. Choose one of {}.", baud, known));
}

[[noreturn]] void fail(const fs::path& path, int error) {
  const char* advice = "Check the path and the cable; `ls /dev/serial/by-id` lists the ports.";
  std::string cause = std::generic_category().message(error);
  if (error == EACCES) advice = "Join the group that owns it, usually `dialout`, and log in again.";
  if (error == ENOTTY) cause = "it is not a serial port";
  if (error == EBUSY || error == EWOULDBLOCK) {
    cause = "another program is using it";
    advice = "Close that program first.";
  }
  throw std::runtime_error(fmt::format("cannot open {}: {}. {}", path.string(), cause, advice));
}

host::Descriptor open_port(const fs::path& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) fail(path, errno);
  if (!S_ISCHR(status.st_mode)) fail(path, ENOTTY);
  host::Descriptor port(open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  if (!port || isatty(port.get()) == 0 || flock(port.get(), LOCK_EX | LOCK_NB) != 0) fail(path, errno);
  // A pseudo-terminal would stay exclusive after this process is killed, for as long as its other end is open.
  if (major(status.st_rdev) != UNIX98_PTY_SLAVE_MAJOR) ioctl(port.get(), TIOCEXCL);
  return port;
}

}  // namespace

SerialCable::SerialCable(const fs::path& path, std::uint32_t baud) : SerialCable(open_port(path), path, baud) {}

SerialCable::SerialCable(host::Descriptor terminal, const fs::path& name, std::uint32_t baud)
    : terminal_(std::move(terminal)), alarm_(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) {
  const speed_t speed = speed_of(baud);
  termios mode{};
  if (!alarm_ || tcgetattr(terminal_.get(), &mode) != 0) fail(name, errno);
  cfmakeraw(&mode);
  cfsetspeed(&mode, speed);
  mode.c_iflag &= ~tcflag_t{IXOFF | IXANY};
  mode.c_cflag = (mode.c_cflag | CLOCAL | CREAD) & ~tcflag_t{CRTSCTS | CSTOPB};
  if (tcsetattr(terminal_.get(), TCSANOW, &mode) != 0 || fcntl(terminal_.get(), F_SETFL, O_NONBLOCK) != 0) {
    fail(name, errno);
  }
}

std::size_t SerialCable::receive(std::span<std::uint8_t> bytes, Milliseconds wait) {
  if (is_broken_) return 0;
  if (wait > 0) {
    std::array<pollfd, 2> sources{{{terminal_.get(), POLLIN, 0}, {alarm_.get(), POLLIN, 0}}};
    poll(sources.data(), sources.size(), static_cast<int>(wait));
    eventfd_t wakes = 0;
    if (sources[1].revents != 0) eventfd_read(alarm_.get(), &wakes);
    if (sources[0].revents == 0) return 0;
  }
  const ssize_t count = read(terminal_.get(), bytes.data(), bytes.size());
  if (count > 0) return static_cast<std::size_t>(count);
  is_broken_ = count == 0 || (errno != EAGAIN && errno != EINTR);
  return 0;
}

void SerialCable::send(ByteView bytes) {
  while (!is_broken_ && !bytes.empty()) {
    const ssize_t count = write(terminal_.get(), bytes.data(), bytes.size());
    if (count >= 0) {
      bytes = bytes.subspan(static_cast<std::size_t>(count));
    } else if (errno == EAGAIN) {
      pollfd room{terminal_.get(), POLLOUT, 0};
      if (poll(&room, 1, kLongestSendWait) <= 0 || room.revents != POLLOUT) return;
    } else {
      is_broken_ = errno != EINTR;
    }
  }
}

void SerialCable::wake() { eventfd_write(alarm_.get(), 1); }

}  // namespace cradle::link
