#include "daemon/grpc/server.h"

#include <fmt/core.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_builder.h>
#include <unistd.h>

#include <future>

#include "cradle/v1/daemon.grpc.pb.h"
#include "daemon/cluster/membership.h"
#include "daemon/devices/devices.h"
#include "daemon/grpc/calls.h"
#include "daemon/grpc/relay.h"
#include "daemon/grpc/services.h"
#include "daemon/log.h"
#include "daemon/post/courier.h"
#include "daemon/rounds.h"
#include "proto/credentials.h"
#include "storage/versions.h"

namespace cradle::daemon {
namespace {

using Context = grpc::ServerContext;
using grpc::Status;
using TcpAddress = std::shared_future<std::string>;

constexpr std::chrono::milliseconds kLastWords{500};  // For the answers to calls that stopping has ended.
constexpr std::chrono::milliseconds kLookAtHealth{200};
constexpr int kKeepaliveMilliseconds = 60'000;
constexpr int kShortestClientPingMilliseconds = 5000;
constexpr int kIdleThreads = 64;  // gRPC's own number is 2, and it would start and end a thread for most calls.

class DaemonService final : public v1::Daemon::Service {
 public:
  DaemonService(const Backend& backend, const ServerOptions& options, const TcpAddress& tcp_address)
      : backend_(backend), options_(options), tcp_address_(tcp_address) {}

  Status Ping(Context* context, const v1::PingRequest* request, v1::PingResponse* /*reply*/) override {
    return backend_.answer({context, request}, [](const Rights& /*any*/) {});
  }

  Status GetStatus(Context* context, const v1::StatusRequest* request, v1::DaemonStatus* reply) override {
    return backend_.answer({context, request}, [&] {
      reply->set_pid(getpid());
      reply->set_address(options_.address);
      reply->set_tcp_address(tcp_address_.get());
      reply->set_version(CRADLE_VERSION);
      reply->set_store(options_.store);
      reply->set_started_at(started_at_);
      for (const auto& [name, count] : backend_.sessions.counters()) (*reply->mutable_counters())[name] = count;
      if (backend_.sessions.membership() == nullptr) return;
      for (const storage::Member& member : backend_.sessions.membership()->members()) {
        v1::DaemonStatus::Member& message = *reply->add_members();
        message.set_name(member.name);
        message.set_address(member.address);
      }
    });
  }

  Status Release(Context* context, const v1::ReleaseRequest* request, v1::ReleaseResponse* /*reply*/) override {
    return backend_.answer({context, request}, [&] {
      if (backend_.sessions.membership() != nullptr) backend_.sessions.let_go(request->session());
    });
  }

  Status Stop(Context* context, const v1::StopRequest* request, v1::StopResponse* reply) override {
    return backend_.answer({context, request}, [&] {
      reply->set_pid(getpid());
      options_.stop();
    });
  }

  Status CreateToken(Context* context, const v1::Token* request, v1::TokenFile* reply) override {
    return manage_tokens({context, request}, [&] {
      const std::string certificate = options_.identity().certificate;
      const std::string secret =
          backend_.tokens.issue(request->name(), {request->targets().begin(), request->targets().end()});
      reply->set_text(proto::Credentials{secret, certificate}.text());
      log_info("token-issued", {{"name", request->name()}});
    });
  }

  Status ListTokens(Context* context, const v1::ListTokensRequest* request, v1::TokenList* reply) override {
    return manage_tokens({context, request}, [&] {
      for (const storage::Token& token : backend_.tokens.list()) {
        v1::Token& message = *reply->add_tokens();
        message.set_name(token.name);
        message.mutable_targets()->Add(token.sessions.begin(), token.sessions.end());
      }
    });
  }

  Status RevokeToken(Context* context, const v1::Token* request, v1::RevokeTokenResponse* /*reply*/) override {
    return manage_tokens({context, request}, [&] {
      backend_.tokens.revoke(request->name());
      log_info("token-revoked", {{"name", request->name()}});
    });
  }

 private:
  // Only locally, or a token could make another, and outlive its revocation.
  Status manage_tokens(Call call, vm::FunctionRef<void()> job) const {
    return backend_.answer_locally(call, "managing tokens", job);
  }

  const Backend& backend_;
  const ServerOptions& options_;
  const TcpAddress& tcp_address_;
  vm::Microseconds started_at_ = storage::wall_clock();
};

std::shared_ptr<grpc::ServerCredentials> tls_for(const Identity& identity) {
  grpc::SslServerCredentialsOptions tls;
  tls.pem_key_cert_pairs.push_back({identity.private_key, identity.certificate});
  return grpc::SslServerCredentials(tls);
}

void configure(grpc::ServerBuilder& builder) {
  // Or a second daemon would silently share the port.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMilliseconds);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, kShortestClientPingMilliseconds);
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, kIdleThreads);
}

// It looks again and again, because a lease runs out in silence when the database hangs.
std::jthread start_health_watch(grpc::HealthCheckServiceInterface& health, const Membership& membership) {
  return start_rounds(kLookAtHealth,
                      [&health, &membership, is_serving = true](const std::stop_token& /*stop*/) mutable {
                        if (membership.is_in_touch() == is_serving) return;
                        is_serving = !is_serving;
                        health.SetServingStatus(is_serving);
                      });
}

Peers make_peers(storage::Store& store, const ServerOptions& options) {
  if (store.roster() == nullptr) return {make_secret(), ""};
  return {store.roster()->agree("secret", make_secret()), options.identity().certificate};
}

}  // namespace

struct Server::Parts {
  Parts(Sessions& sessions, ServerOptions server_options)
      : options(std::move(server_options)),
        tokens(sessions.store()),
        seats(sessions.store(), sessions.membership()),
        devices(sessions.store(), options.simulators,
                [this](std::string_view name) { return seats.take_if_free(name); }),
        peers(make_peers(sessions.store(), options)),
        backend{sessions, tokens, devices, seats, peers} {}

  void make_services();
  void listen();

  ServerOptions options;
  std::promise<std::string> bound;  // Calls can arrive before the port is known.
  TcpAddress tcp_address = bound.get_future();
  Tokens tokens;
  Seats seats;
  Devices devices;
  Peers peers;
  Backend backend;
  std::vector<std::unique_ptr<grpc::Service>> services;
  std::optional<Courier> courier;
  std::optional<Relay> relay;
  std::unique_ptr<grpc::Server> server;
  std::jthread health_watch;
};

void Server::Parts::make_services() {
  Courier::Forward forward;
  if (backend.sessions.membership() != nullptr) forward = std::bind_front(forward_letters, std::cref(peers));
  courier.emplace(backend.sessions, devices, std::move(forward));
  services.push_back(std::make_unique<DaemonService>(backend, options, tcp_address));
  services.push_back(sessions_service(backend));
  services.push_back(history_service(backend));
  services.push_back(processes_service(backend, *courier));
  services.push_back(screens_service(backend));
  services.push_back(devices_service(backend, options));
  services.push_back(store_service(backend, options));
}

void Server::Parts::listen() {
  gpr_set_log_function([](gpr_log_func_args* entry) { log_error("grpc", {{"cause", entry->message}}); });
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  configure(builder);
  const Membership* const membership = backend.sessions.membership();
  if (membership != nullptr) relay.emplace(builder, backend);
  for (const std::unique_ptr<grpc::Service>& service : services) {
    relay ? builder.RegisterService(kOwnerAuthority, service.get()) : builder.RegisterService(service.get());
  }
  int port = 0;
  if (!options.listen.empty()) builder.AddListeningPort(options.listen, tls_for(options.identity()), &port);
  builder.AddListeningPort(options.address, grpc::InsecureServerCredentials());

  server = builder.BuildAndStart();
  if (!server) {
    const std::string& address = options.listen.empty() || port != 0 ? options.address : options.listen;
    throw Error(Failure::Io, fmt::format("cannot listen on {}. Is it this machine's, and free?", address));
  }
  peers.attach(*server);
  if (membership != nullptr) {
    relay->start();
    health_watch = start_health_watch(*server->GetHealthCheckService(), *membership);
  }
  bound.set_value(port == 0 ? "" : fmt::format("{}:{}", options.listen.substr(0, options.listen.rfind(':')), port));
}

Server::Server(Sessions& sessions, ServerOptions options)
    : parts_(std::make_unique<Parts>(sessions, std::move(options))) {
  parts_->make_services();
  parts_->listen();
}

Server::~Server() {
  parts_->health_watch = {};
  parts_->devices.close();
  if (parts_->relay) parts_->relay->stop_taking_calls();
  parts_->server->Shutdown(std::chrono::system_clock::now() + kLastWords);
  parts_->courier.reset();
  parts_->relay.reset();
}

const std::string& Server::tcp_address() const { return parts_->tcp_address.get(); }

}  // namespace cradle::daemon
