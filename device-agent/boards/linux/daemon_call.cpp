// A thread makes the call and reads from it, so that the board's program never waits for the network.
#include "device-agent/boards/linux/daemon_call.h"

#include <fmt/core.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <thread>

#include "cradle/v1/devices.grpc.pb.h"
#include "proto/cable/stream_cable.h"

namespace cradle::agent {
namespace {

// So that a call whose other end vanished without a word is given up.
constexpr int kKeepaliveMilliseconds = 20'000;

std::shared_ptr<grpc::Channel> channel_to(const std::string& address, const proto::Credentials& credentials) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMilliseconds);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  if (address.starts_with("unix:")) return CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
  arguments.SetSslTargetNameOverride(proto::kCertificateName);
  grpc::SslCredentialsOptions tls;
  tls.pem_root_certs = credentials.certificate;
  return CreateCustomChannel(address, grpc::SslCredentials(tls), arguments);
}

class DaemonCall final : public link::StreamCable {
 public:
  DaemonCall(const std::string& address, const proto::Credentials& credentials)
      : address_(address), stub_(v1::Devices::NewStub(channel_to(address, credentials))) {
    context_.AddMetadata(proto::kTokenHeader, credentials.header());
    thread_ = std::jthread([this] { run(); });
  }
  ~DaemonCall() override { context_.TryCancel(); }

 private:
  void run() {
    const auto stream = stub_->Connect(&context_);
    const auto write = [&stream](link::ByteView bytes) {
      v1::LinkData message;
      message.set_data(bytes.data(), bytes.size());
      stream->Write(message);
    };
    // The daemon speaks first. Until it has, the call may yet be refused, and cancelling would lose the reason.
    bool is_attached = false;
    for (v1::LinkData message; stream->Read(&message); deliver(link::as_bytes(message.data()))) {
      if (!std::exchange(is_attached, true)) attach(write, [this] { context_.TryCancel(); });
    }
    if (is_attached) cut();
    const grpc::Status status = stream->Finish();
    fmt::print(stderr, "cradle-agent: {} {}: {}\n", is_attached ? "lost" : "cannot connect to", address_,
               is_attached ? "the call ended." : status.error_message());
    cut();
  }

  const std::string address_;
  const std::unique_ptr<v1::Devices::Stub> stub_;
  grpc::ClientContext context_;
  std::jthread thread_;  // Last, so that it ends before the rest.
};

}  // namespace

std::unique_ptr<link::Cable> call_daemon(const std::string& address, const proto::Credentials& credentials) {
  return std::make_unique<DaemonCall>(address, credentials);
}

}  // namespace cradle::agent
