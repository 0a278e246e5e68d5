// The daemon's gRPC server. It listens on a Unix socket, and on TCP, with TLS and tokens, only if it is asked to.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>

#include "daemon/certificate.h"
#include "daemon/sessions.h"

namespace cradle::daemon {

struct ServerOptions {
  std::string address;  // Of the Unix socket. Whoever makes a Server has made sure that no other daemon uses it.
  std::string listen;   // HOST:PORT, or empty.
  std::string store;    // Its public name.
  std::function<Identity()> identity;  // It may make one, so it is called only when that is needed.
  std::filesystem::path backup_draft;
  std::filesystem::path simulators;
  std::function<void()> stop;  // What a client's request to stop calls.
};

class Server {
 public:
  // Serves from now on. Throws an Error if it cannot listen.
  Server(Sessions& sessions, ServerOptions options);
  // Waits for the calls under way, so whatever they wait for is stopped first.
  ~Server();

  // HOST:PORT, with the port that was chosen if it was 0.
  const std::string& tcp_address() const;

 private:
  struct Parts;

  std::unique_ptr<Parts> parts_;
};

}  // namespace cradle::daemon
