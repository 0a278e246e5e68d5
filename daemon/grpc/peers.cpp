#include "daemon/grpc/peers.h"

#include <fmt/core.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/impl/codegen/client_unary_call.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/server.h>

#include "daemon/cluster/membership.h"
#include "daemon/grpc/calls.h"
#include "proto/credentials.h"

namespace cradle::daemon {
namespace {

constexpr int kPeerKeepaliveMilliseconds = 10'000;
constexpr int kRedialMilliseconds = 200;

grpc::ChannelArguments arguments_for_peers() {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);  // That is for the client to say.
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  return arguments;
}

std::shared_ptr<grpc::Channel> dial(const storage::Member& member, const std::string& certificate) {
  grpc::ChannelArguments arguments = arguments_for_peers();
  arguments.SetString(GRPC_ARG_DEFAULT_AUTHORITY, kOwnerAuthority);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kPeerKeepaliveMilliseconds);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, kRedialMilliseconds);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, kRedialMilliseconds);
  if (!member.address.starts_with("unix:")) {
    arguments.SetSslTargetNameOverride(proto::kCertificateName);
    return CreateCustomChannel(member.address, grpc::SslCredentials({certificate, "", ""}), arguments);
  }
  if (!member.name.starts_with(member_name(""))) {
    throw Error(Failure::Unavailable, fmt::format("the daemon {} has to answer this, and serves only its own machine. "
                                                  "Start it with --listen.",
                                                  member.name));
  }
  return CreateCustomChannel(member.address, grpc::InsecureChannelCredentials(), arguments);
}

}  // namespace

void Peers::attach(grpc::Server& server) { attached_.set_value(server.InProcessChannel(arguments_for_peers())); }

const std::shared_ptr<grpc::Channel>& Peers::channel_to_self() const { return self_.get(); }

void Peers::call(const char* method, const Message& request, Message& reply, std::chrono::seconds patience) const {
  grpc::ClientContext context;
  context.AddMetadata(kVoucherHeader, secret_);
  context.set_deadline(std::chrono::system_clock::now() + patience);
  const grpc::Status status = grpc::internal::BlockingUnaryCall(
      channel_to_self().get(), {method, grpc::internal::RpcMethod::NORMAL_RPC}, &context, request, &reply);
  if (!status.ok()) throw error_of(status);
}

std::shared_ptr<grpc::Channel> Peers::channel_to(const storage::Member& member) {
  const std::lock_guard lock(mutex_);
  auto& [id, channel] = others_[member.name];
  if (!channel || id != member.id) channel = dial(member, certificate_);
  id = member.id;
  return channel;
}

}  // namespace cradle::daemon
