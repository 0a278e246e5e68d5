// The gRPC services. Each only translates between messages and the daemon's own types. The backend outlives them.
#pragma once

#include <memory>

namespace grpc {
class Service;
}

namespace cradle::daemon {

struct Backend;
struct ServerOptions;

std::unique_ptr<grpc::Service> sessions_service(const Backend& backend);
std::unique_ptr<grpc::Service> history_service(const Backend& backend);
std::unique_ptr<grpc::Service> devices_service(const Backend& backend, const ServerOptions& options);
std::unique_ptr<grpc::Service> store_service(const Backend& backend, const ServerOptions& options);

}  // namespace cradle::daemon
