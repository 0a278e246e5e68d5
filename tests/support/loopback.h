// Ports of the loopback interface. No test speaks to one that it, or a program of its own, does not hold.
#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include <cstdint>
#include <stdexcept>
#include <string>

#include "host/descriptor.h"

namespace cradle::tests {

inline host::Descriptor tcp_socket() { return host::Descriptor(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)); }

// `call` is bind or connect. Returns whether it succeeded.
inline bool at_loopback(decltype(connect)* call, const host::Descriptor& socket, std::uint16_t port) {
  const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
  return call(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
}

// A port that this test holds, and on which nobody listens.
class DeadPort {
 public:
  DeadPort() {
    if (!at_loopback(bind, holder_, 0)) throw std::runtime_error("there is no free port");
  }

  std::string address() const {
    sockaddr_in bound{};
    socklen_t size = sizeof bound;
    getsockname(holder_.get(), reinterpret_cast<sockaddr*>(&bound), &size);
    return "127.0.0.1:" + std::to_string(ntohs(bound.sin_port));
  }

 private:
  host::Descriptor holder_ = tcp_socket();
};

}  // namespace cradle::tests
