// A cable to a daemon over the network: one gRPC call, with TLS and the device's token.
#pragma once

#include <memory>
#include <string>

#include "proto/cable/cable.h"
#include "proto/credentials.h"

namespace cradle::agent {

// Returns at once. If the call fails, the cable breaks, and standard error says why.
std::unique_ptr<link::Cable> call_daemon(const std::string& address, const proto::Credentials& credentials);

}  // namespace cradle::agent
