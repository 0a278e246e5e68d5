// The gRPC services. Each only translates between messages and the daemon's own types. The backend outlives them.
#pragma once

#include <memory>

#include "daemon/post/postbox.h"

namespace grpc {
class Service;
}

namespace cradle::daemon {

class Courier;
class Peers;
struct Backend;
struct ServerOptions;

std::unique_ptr<grpc::Service> sessions_service(const Backend& backend);
std::unique_ptr<grpc::Service> history_service(const Backend& backend);
std::unique_ptr<grpc::Service> processes_service(const Backend& backend, Courier& courier);
std::unique_ptr<grpc::Service> screens_service(const Backend& backend);
std::unique_ptr<grpc::Service> devices_service(const Backend& backend, const ServerOptions& options);
std::unique_ptr<grpc::Service> store_service(const Backend& backend, const ServerOptions& options);

// Calls Processes.Deliver on the daemon that has the receiver.
Delivery forward_letters(const Peers& peers, const Parcel& parcel);

}  // namespace cradle::daemon
