// The ways from this daemon to a daemon's services, its own among them. Any thread may call any method.
//
// A call that a daemon makes or passes on carries a voucher. That is the daemons' common secret if the call has the
// power of the daemon's own user; else it is empty, and the call is judged by the token that it first came with.
#pragma once

#include <chrono>
#include <future>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "storage/roster.h"

namespace google::protobuf {
class MessageLite;
}
namespace grpc {
class Channel;
class Server;
}  // namespace grpc

namespace cradle::daemon {

inline constexpr const char* kVoucherHeader = "cradle-voucher";

// With a shared store, the services answer only under this authority. Calls under any other meet the relay.
inline constexpr const char* kOwnerAuthority = "cradle-owner";

class Peers {
 public:
  using Message = google::protobuf::MessageLite;

  // `certificate` is the one that all daemons of the store show.
  Peers(std::string secret, std::string certificate)
      : secret_(std::move(secret)), certificate_(std::move(certificate)) {}

  // Once the server has started. Until then, the next two wait.
  void attach(grpc::Server& server);

  // Calls a method that takes one message and gives one, such as "/cradle.v1.Sessions/Pause", with all rights. It
  // reaches the daemon that has the session or the device that the request names, which may be this one. Throws an
  // Error; after one of the kind Unavailable, the call may or may not have had its effect.
  void call(const char* method, const Message& request, Message& reply,
            std::chrono::seconds patience = std::chrono::seconds(30)) const;

  const std::shared_ptr<grpc::Channel>& channel_to_self() const;
  // Throws Unavailable if that daemon cannot be reached from this machine at all.
  std::shared_ptr<grpc::Channel> channel_to(const storage::Member& member);

  const std::string& secret() const { return secret_; }

 private:
  const std::string secret_;
  const std::string certificate_;
  std::promise<std::shared_ptr<grpc::Channel>> attached_;
  std::shared_future<std::shared_ptr<grpc::Channel>> self_ = attached_.get_future();

  std::mutex mutex_;
  std::map<std::string, std::pair<storage::MemberId, std::shared_ptr<grpc::Channel>>> others_;  // By name.
};

}  // namespace cradle::daemon
