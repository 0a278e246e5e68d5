#include "clients/remote/connection.h"

#include <fmt/core.h>
#include <google/protobuf/message_lite.h>
#include <grpc/support/log.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include <cstdlib>

#include "clients/command_line/ctrl_c.h"
#include "clients/remote/background.h"
#include "proto/credentials.h"
#include "proto/home.h"

namespace cradle::clients {
namespace {

using Clock = std::chrono::system_clock;  // The one that gRPC takes.
using Cause = CallFailure::Cause;

constexpr std::chrono::seconds kConnectLimit{20};
constexpr std::chrono::milliseconds kWaitStep{50};
constexpr int kKeepaliveMilliseconds = 30'000;

std::string own_daemon() {
  const proto::Home home = proto::Home::from_environment();
  home.prepare();
  ensure_daemon(home);
  return home.address();
}

// Over anything but a Unix socket, the daemon wants TLS and a token.
std::optional<proto::Credentials> credentials_for(const std::string& address) {
  if (address.starts_with("unix:")) return std::nullopt;
  const char* const file = std::getenv("CRADLE_TOKEN_FILE");
  if (file != nullptr && *file != '\0') return proto::Credentials::read(file);
  throw Failure(
      fmt::format("to reach {}, set CRADLE_TOKEN_FILE to a file that `cradle token new` wrote there.", address));
}

std::shared_ptr<grpc::Channel> connect(const std::string& address,
                                       const std::optional<proto::Credentials>& credentials) {
  // What gRPC logs, a failed call reports better.
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  // A shared pool would remember that a daemon was gone, after it is back.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  auto security = grpc::InsecureChannelCredentials();
  if (credentials) {
    security = grpc::SslCredentials({credentials->certificate, "", ""});
    arguments.SetSslTargetNameOverride(proto::kCertificateName);
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMilliseconds);
    arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  }
  auto channel = grpc::CreateCustomChannel(address, security, arguments);
  const Clock::time_point deadline = Clock::now() + kConnectLimit;
  for (grpc_connectivity_state state{}; (state = channel->GetState(true)) != GRPC_CHANNEL_READY;) {
    if (state == GRPC_CHANNEL_TRANSIENT_FAILURE || !channel->WaitForStateChange(state, deadline)) {
      throw Failure(fmt::format("no daemon answers at {}. Check the address, and that cradled runs there{}.", address,
                                credentials ? " and made your token file" : ""));
    }
  }
  return channel;
}

// The daemon says UNAVAILABLE of a device that is offline, and gRPC says it of a broken connection.
CallFailure failure_of(const grpc::Status& status, grpc::Channel& channel, std::string_view address) {
  switch (status.error_code()) {
    case grpc::NOT_FOUND: return {status.error_message(), Cause::NotFound};
    case grpc::ALREADY_EXISTS: return {status.error_message(), Cause::AlreadyExists};
    case grpc::UNIMPLEMENTED:
      if (!status.error_message().empty()) break;
      return {"the daemon is too old for this command. Upgrade it, or restart it: cradle daemon stop", Cause::Other};
    case grpc::UNAVAILABLE:
    case grpc::CANCELLED:
      if (!channel.WaitForStateChange(GRPC_CHANNEL_READY, Clock::now() + 4 * kWaitStep)) break;
      return {fmt::format("the daemon at {} went away before it answered.", address), Cause::DaemonLost};
    default: break;
  }
  return {status.error_message(), Cause::Other};
}

void stop_at_ctrl_c() {
  if (CtrlC::take()) throw Failure("interrupted.", ExitStatus::Interrupted);
}

}  // namespace

std::optional<std::string> named_server(const Invocation& invocation) {
  if (invocation.has(kServer)) return invocation.text(kServer);
  const char* const address = std::getenv("CRADLE_SERVER");
  if (address != nullptr && *address != '\0') return address;
  return std::nullopt;
}

Connection::Connection(const Invocation& invocation) {
  const std::optional<std::string> named = named_server(invocation);
  address_ = named ? *named : own_daemon();
  const std::optional<proto::Credentials> credentials = credentials_for(address_);
  if (credentials) authorization_ = credentials->header();
  channel_ = connect(address_, credentials);
}

void Connection::call(std::string_view method, const Message& request, Message& response) const {
  Call(*this, method, request).receive_only(response);
}

// On the wire every method is a stream both ways. One operation is under way at a time, and it uses only what is in
// here, so that an exception can leave it unfinished.
struct Call::State {
  explicit State(Connection to) : connection(std::move(to)) {}

  // Returns whether the operation succeeded.
  bool wait() {
    void* tag = nullptr;
    bool succeeded = false;
    do {
      while_waiting();
    } while (queue.AsyncNext(&tag, &succeeded, Clock::now() + kWaitStep) == grpc::CompletionQueue::TIMEOUT);
    return succeeded;
  }

  ~State() {
    context.TryCancel();
    queue.Shutdown();
    void* tag = nullptr;
    for (bool succeeded = false; queue.Next(&tag, &succeeded);) continue;
  }

  Connection connection;
  grpc::CompletionQueue queue;
  grpc::ClientContext context;
  grpc::ByteBuffer received;
  grpc::Status status;
  std::unique_ptr<grpc::ClientAsyncReaderWriter<Message, grpc::ByteBuffer>> stream;
  std::function<void()> while_waiting = stop_at_ctrl_c;
  bool sending = true;
};

Call::Call(const Connection& connection, std::string_view method) : state_(std::make_unique<State>(connection)) {
  grpc::TemplatedGenericStub<Message, grpc::ByteBuffer> stub(connection.channel_);
  if (!connection.authorization_.empty()) state_->context.AddMetadata(proto::kTokenHeader, connection.authorization_);
  state_->stream = stub.PrepareCall(&state_->context, fmt::format("/cradle.v1.{}", method), &state_->queue);
  state_->stream->StartCall(this);
  state_->sending = state_->wait();
}

Call::Call(const Connection& connection, std::string_view method, const Message& request) : Call(connection, method) {
  send(request);
  end_sending();
}

Call::~Call() = default;

void Call::while_waiting(std::function<void()> action) { state_->while_waiting = std::move(action); }

bool Call::send(const Message& request) {
  if (!state_->sending) return false;
  state_->stream->Write(request, this);
  state_->sending = state_->wait();
  return state_->sending;
}

void Call::end_sending() {
  if (!std::exchange(state_->sending, false)) return;
  state_->stream->WritesDone(this);
  state_->wait();
}

bool Call::receive(Message& response) {
  state_->stream->Read(&state_->received, this);
  if (state_->wait()) {
    if (grpc::SerializationTraits<Message>::Deserialize(&state_->received, &response).ok()) return true;
    throw CallFailure("the daemon's answer makes no sense. Is it a Cradle daemon?", Cause::Other);
  }
  state_->stream->Finish(&state_->status, this);
  state_->wait();
  if (state_->status.ok()) return false;
  throw failure_of(state_->status, *state_->connection.channel_, state_->connection.address_);
}

void Call::receive_only(Message& response) {
  while (receive(response)) continue;
}

}  // namespace cradle::clients
