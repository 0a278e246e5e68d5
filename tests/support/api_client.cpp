#include "tests/support/api_client.h"

#include <google/protobuf/empty.pb.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/impl/codegen/client_unary_call.h>

#include "cradle/v1/daemon.grpc.pb.h"
#include "cradle/v1/sessions.grpc.pb.h"

namespace cradle::tests {
namespace {

std::shared_ptr<grpc::Channel> connect(const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);  // Or all clients would share one connection.
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

void require(const grpc::Status& status) {
  if (!status.ok()) throw CallFailed(status.error_message());
}

v1::EvaluateRequest request_for(const std::string& session, const std::string& text) {
  v1::EvaluateRequest request;
  request.mutable_target()->set_session(session);
  request.mutable_source()->set_text(text);
  return request;
}

}  // namespace

std::string encoded_field(int number, const std::string& contents) {
  return std::string{static_cast<char>(number << 3 | 2), static_cast<char>(contents.size())} + contents;
}

std::string encoded_field(int number, std::uint8_t value) {
  return {static_cast<char>(number << 3), static_cast<char>(value)};
}

struct ApiClient::Stubs {
  Stubs(std::shared_ptr<grpc::Channel> way, std::chrono::seconds limit)
      : patience(limit), channel(std::move(way)), daemon(channel), sessions(channel) {}

  template <typename Stub, typename Request, typename Reply>
  Reply call(Stub& stub, grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Reply*),
             const Request& request) {
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + patience);
    Reply reply;
    require((stub.*method)(&context, request, &reply));
    return reply;
  }

  std::chrono::seconds patience;
  std::shared_ptr<grpc::Channel> channel;
  v1::Daemon::Stub daemon;
  v1::Sessions::Stub sessions;
};

ApiClient::ApiClient(const std::string& address, std::chrono::seconds patience)
    : stubs_(std::make_unique<Stubs>(connect(address), patience)) {}

ApiClient::~ApiClient() = default;

void ApiClient::ping() { stubs_->call(stubs_->daemon, &v1::Daemon::Stub::Ping, {}); }

void ApiClient::create(const std::string& session, std::uint64_t max_heap_bytes) {
  v1::CreateRequest request;
  request.set_session(session);
  request.mutable_settings()->set_max_heap_bytes(max_heap_bytes);
  stubs_->call(stubs_->sessions, &v1::Sessions::Stub::Create, request);
}

std::string ApiClient::eval(const std::string& session, const std::string& text, const std::string& request_id) {
  v1::EvaluateRequest request = request_for(session, text);
  request.set_request_id(request_id);
  const v1::Transcript transcript = stubs_->call(stubs_->sessions, &v1::Sessions::Stub::EvaluateSmall, request);
  return transcript.value() + transcript.error();
}

void ApiClient::detach(const std::string& session, const std::string& text) {
  v1::EvaluateRequest request = request_for(session, text);
  request.set_detach(true);
  stubs_->call(stubs_->sessions, &v1::Sessions::Stub::EvaluateSmall, request);
}

void ApiClient::eval_cut_short(const std::string& session, const std::string& text) {
  v1::EvaluateRequest request = request_for(session, text);
  request.set_more(true);
  grpc::ClientContext context;
  const auto stream = stubs_->sessions.Evaluate(&context);
  stream->WriteLast(request, {});
  for (v1::Event event; stream->Read(&event);) continue;
  require(stream->Finish());
}

std::uint64_t ApiClient::counter(const std::string& name) {
  return stubs_->call(stubs_->daemon, &v1::Daemon::Stub::GetStatus, {}).counters().at(name);
}

// A message with no fields of its own keeps all that it is given as unknown ones.
std::string ApiClient::call(const char* method, const std::string& request) {
  google::protobuf::Empty sent;
  google::protobuf::Empty reply;
  sent.ParseFromString(request);
  grpc::ClientContext context;
  require(grpc::internal::BlockingUnaryCall(stubs_->channel.get(), {method, grpc::internal::RpcMethod::NORMAL_RPC},
                                            &context, sent, &reply));
  return reply.SerializeAsString();
}

bool ApiClient::is_serving() {
  constexpr std::uint8_t kServing = 1;
  return call("/grpc.health.v1.Health/Check", "") == encoded_field(1, kServing);
}

}  // namespace cradle::tests
