// What every service does around a call: it asks who is calling, refuses a request from a later API, and turns an Error
// into a status.
#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/status.h>
#include <grpcpp/support/sync_stream.h>

#include <memory>
#include <string>
#include <string_view>

#include "cradle/v1/sessions.pb.h"
#include "daemon/cluster/seats.h"
#include "daemon/grpc/peers.h"
#include "daemon/sessions.h"
#include "daemon/target.h"
#include "daemon/tokens.h"

namespace cradle::daemon {

class Devices;

// With no check of the caller: for a method that makes its own.
grpc::Status status_of(vm::FunctionRef<void()> job);

// The other way round.
Error error_of(const grpc::Status& status);
bool is_elsewhere(const grpc::Status& status);

// The token that the call carries; empty if none.
std::string token_of(const grpc::ServerContext& context);

// Throws TooNew if the request, at any depth, sets a field or a value that this daemon's API lacks. Protobuf would
// pass over it, and the daemon would then do something else than it was asked to.
void require_understood(const google::protobuf::Message& request);

// The next request of a stream, which is checked likewise. False at the end.
template <typename Stream>
bool read_request(Stream& stream, auto& request) {
  if (!stream.Read(&request)) return false;
  require_understood(request);
  return true;
}

struct Call {
  const grpc::ServerContext* context = nullptr;
  const google::protobuf::Message* request = nullptr;  // Null if they come as a stream.
};

// What the services work on.
struct Backend {
  Sessions& sessions;
  Tokens& tokens;
  Devices& devices;
  const Seats& seats;
  Peers& peers;

  // Whether the call first came through a daemon's Unix socket, which only the daemon's user can open.
  bool is_local(const grpc::ServerContext& context) const;

  // For any known caller. The job checks the rights.
  grpc::Status answer(Call call, vm::FunctionRef<void(const Rights&)> job) const;
  // For a caller who may reach everything.
  grpc::Status answer(Call call, vm::FunctionRef<void()> job) const;
  // For the daemon's own user. Others hear that `what` can be done only on its machine.
  grpc::Status answer_locally(Call call, std::string_view what, vm::FunctionRef<void()> job) const;

  std::shared_ptr<Target> target(const Rights& rights, const v1::Target& target) const;
};

// A session's name, or "@" and a device's, once the caller is seen to reach it.
std::string name_of(const Rights& rights, const v1::Target& target);
// The other way round.
void name_target(v1::Target& target, std::string_view name);

void fill(v1::TargetInfo& message, std::string_view name, const TargetInfo& info);

// In messages that a client can take. False if the client is gone.
bool send_file(grpc::ServerWriter<v1::FileChunk>& writer, std::string_view bytes);

}  // namespace cradle::daemon
