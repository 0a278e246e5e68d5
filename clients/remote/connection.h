// Calls to the daemon. A method is named as "Sessions/Create" and takes plain messages, so connection.cpp is the only
// file of the clients that pays for gRPC's headers.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "clients/command_line/command.h"

namespace google::protobuf {
class MessageLite;
}
namespace grpc {
class Channel;
}

namespace cradle::clients {

using Message = google::protobuf::MessageLite;

// A failed call, with the daemon's own message if it sent one.
class CallFailure : public Failure {
 public:
  enum class Cause : std::uint8_t { NotFound, AlreadyExists, DaemonLost, Other };

  CallFailure(const std::string& message, Cause cause) : Failure(message), cause_(cause) {}
  Cause cause() const { return cause_; }

 private:
  Cause cause_;
};

// The daemon that --server or $CRADLE_SERVER names, if either does.
std::optional<std::string> named_server(const Invocation& invocation);

class Connection {
 public:
  // Reaches the named daemon or else the user's own, which is started if need be. Throws a Failure.
  explicit Connection(const Invocation& invocation);

  // One request and one response. Throws a CallFailure.
  template <typename Response>
  Response call(std::string_view method, const Message& request) const {
    Response response;
    call(method, request, response);
    return response;
  }
  void call(std::string_view method, const Message& request, Message& response) const;

 private:
  friend class Call;

  std::string address_;
  std::string authorization_;  // Empty on a Unix socket.
  std::shared_ptr<grpc::Channel> channel_;
};

// A call that streams either way or both: send, end_sending, then receive. Destroying it early cancels it.
class Call {
 public:
  Call(const Connection& connection, std::string_view method);
  // For a method with one request: sends it, and ends sending.
  Call(const Connection& connection, std::string_view method, const Message& request);
  ~Call();
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  // `action` runs before each wait and often during it, and may throw. By default a CtrlC ends the command.
  void while_waiting(std::function<void()> action);

  // False if the daemon has stopped listening; receive() then tells why.
  bool send(const Message& request);
  void end_sending();
  // False once the call has ended well. Throws a CallFailure if it ended badly.
  bool receive(Message& response);
  // For a method with one response.
  void receive_only(Message& response);

 private:
  struct State;

  std::unique_ptr<State> state_;
};

}  // namespace cradle::clients
