// With a shared store, every call comes here first, and is passed on as bytes to the services of the daemon that has
// its subject (subject.h): this one, or another. If nobody has it, this one takes it. The relay grants nothing; the
// services judge each call as if it had come straight to them.
//
// A call is tried again only where it certainly has done nothing: its daemon could not be reached, or said Elsewhere.
#pragma once

#include <memory>

namespace grpc {
class ServerBuilder;
}

namespace cradle::daemon {

struct Backend;

class Relay {
 public:
  // It gets the calls that no service of the builder is registered for.
  Relay(grpc::ServerBuilder& builder, const Backend& backend);
  // The server has been shut down, if it was built.
  ~Relay();

  // Once the server has started.
  void start();
  // Before it is shut down.
  void stop_taking_calls();

 private:
  class Passage;
  struct Hub;

  std::unique_ptr<Hub> hub_;
};

}  // namespace cradle::daemon
