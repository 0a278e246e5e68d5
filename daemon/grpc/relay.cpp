// One thread takes every step of every call, as gRPC completes the step before, so a call's state needs no lock. That
// thread never waits for anything else: asking the database where a subject is, is left to a few scouts.
#include "daemon/grpc/relay.h"

#include <fmt/core.h>
#include <google/protobuf/descriptor.h>
#include <grpcpp/alarm.h>
#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/server_builder.h>

#include <deque>
#include <functional>
#include <set>
#include <thread>

#include "daemon/cluster/membership.h"
#include "daemon/grpc/calls.h"
#include "daemon/grpc/subject.h"
#include "daemon/limits.h"
#include "daemon/scheduler.h"
#include "proto/credentials.h"
#include "storage/versions.h"

namespace cradle::daemon {
namespace {

using storage::wall_clock;

constexpr std::size_t kScouts = 4;
constexpr std::size_t kCallsAwaited = 8;
constexpr std::chrono::milliseconds kLookAtOwners{100};
constexpr vm::Microseconds kScoutingPause = 20 * kMillisecond;
// Beyond the term of a lease, for which a call may have to wait if its subject's daemon has died.
constexpr vm::Microseconds kScoutingPatience = 5 * kSecond;
// Requests are kept until the first reply, in case they have to be sent elsewhere.
constexpr std::size_t kMostKeptBytes = std::size_t{8} << 20;

// What to do when an operation completes, given whether it succeeded. It is the operation's tag.
using Step = std::function<void(bool succeeded)>;

// One attempt to have a daemon's services answer a call.
struct Leg {
  std::shared_ptr<grpc::Channel> channel;
  std::optional<storage::Member> owner = {};  // Nothing for this daemon.
  Membership::Clock::time_point started_at = Membership::Clock::now();
  std::unique_ptr<grpc::ClientContext> context = {};
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream = {};
  std::size_t sent = 0;  // Of the requests that are kept.
  bool is_sending = false;
  bool is_done_sending = false;
  grpc::ByteBuffer reply = {};
  grpc::Status status = {};
};

}  // namespace

struct Relay::Hub {
  Hub(grpc::ServerBuilder& builder, const Backend& the_backend)
      : backend(the_backend), membership(*backend.sessions.membership()), queue(builder.AddCompletionQueue()) {
    builder.RegisterAsyncGenericService(&service);
  }

  void run(const std::stop_token& stop);
  void await_call();

  const Backend& backend;
  Membership& membership;
  grpc::AsyncGenericService service;
  std::unique_ptr<grpc::ServerCompletionQueue> queue;
  std::set<std::shared_ptr<Leg>> distant_legs;
  std::atomic<std::size_t> passages = 0;
  std::atomic<bool> is_stopping = false;
  Scheduler scouts{kScouts};
  std::jthread thread;
};

// One call on its way through. It lives for as long as a step or a scout has it.
class Relay::Passage final : public Scheduler::Task, public std::enable_shared_from_this<Passage> {
 public:
  explicit Passage(Hub& hub) : hub_(hub) { ++hub_.passages; }
  ~Passage() { --hub_.passages; }

  void await() {
    hub_.service.RequestCall(&context_, &client_, hub_.queue.get(), hub_.queue.get(), then([this](bool has_come) {
      if (!has_come) return;
      hub_.await_call();
      begin();
    }));
  }

 private:
  template <typename Next>
  void* then(Next next) {
    return new Step([self = shared_from_this(), next = std::move(next)](bool succeeded) { next(succeeded); });
  }

  // ---- Finding the way

  void begin() {
    method_ = find_method(context_.method());
    if (method_ == nullptr) return finish({grpc::UNIMPLEMENTED, ""});
    // Not all clients speak first.
    if (!can_name_a_subject(*method_->input_type())) return route();
    read_request();
  }

  void route() {
    if (!requests_.empty()) subject_ = subject_of(*method_->input_type(), requests_[0]);
    give_up_time_ = wall_clock() + hub_.membership.term() + kScoutingPatience;
    if (subject_.empty() || hub_.backend.sessions.is_here(subject_)) {
      return set_out({hub_.backend.peers.channel_to_self()});
    }
    hub_.scouts.schedule(shared_from_this(), wall_clock());
  }

  // On a scout's thread, so it touches nothing that steps change.
  std::optional<vm::Microseconds> work() override {
    std::optional<Leg> leg;
    const grpc::Status status = status_of([&] { leg = scout(); });
    if (status.ok() && !leg) return wall_clock() + kScoutingPause;
    const auto found = std::make_shared<std::optional<Leg>>(std::move(leg));
    const auto alarm = std::make_shared<grpc::Alarm>();
    alarm->Set(hub_.queue.get(), gpr_inf_past(GPR_CLOCK_MONOTONIC), then([this, alarm, status, found](bool /*rang*/) {
                 if (!status.ok()) return finish(status);
                 set_out(std::move(**found));
               }));
    return std::nullopt;
  }

  // Nothing if the owner cannot be reached yet. If it is dead, it will soon be expelled.
  std::optional<Leg> scout() {
    if (hub_.is_stopping) throw Error(Failure::Unavailable, "the daemon is stopping.");
    std::optional<storage::Member> owner = subject_.starts_with('@')
                                               ? hub_.backend.seats.other_holder_of(subject_.substr(1))
                                               : hub_.membership.other_owner_of(subject_);
    if (!owner) return Leg{hub_.backend.peers.channel_to_self()};
    std::shared_ptr<grpc::Channel> channel = hub_.backend.peers.channel_to(*owner);
    if (!owner->is_overdue && channel->GetState(true) == GRPC_CHANNEL_READY) {
      return Leg{std::move(channel), std::move(owner)};
    }
    if (wall_clock() < give_up_time_) return std::nullopt;
    throw Error(Failure::Unavailable,
                fmt::format("the daemon {} has to answer this, and cannot be reached at {}. Check "
                            "the network between the daemons, and its --advertise.",
                            owner->name, owner->address));
  }

  void set_out(Leg way) {
    const auto leg = leg_ = std::make_shared<Leg>(std::move(way));
    leg->context = grpc::ClientContext::FromServerContext(context_);  // It ends when the client's call does.
    leg->context->set_authority(kOwnerAuthority);
    leg->context->AddMetadata(kVoucherHeader, hub_.backend.is_local(context_) ? hub_.backend.peers.secret() : "");
    if (const std::string token = token_of(context_); is_token(token)) {
      leg->context->AddMetadata(proto::kTokenHeader, std::string(proto::kTokenPrefix) + token);
    }
    if (leg->owner) hub_.distant_legs.insert(leg);

    // Corked, the headers go with the first request, and starting is no step of its own.
    const bool is_corked = !requests_.empty();
    leg->context->set_initial_metadata_corked(is_corked);
    leg->stream = grpc::GenericStub(leg->channel).PrepareCall(leg->context.get(), context_.method(), hub_.queue.get());
    leg->is_sending = !is_corked;
    leg->stream->StartCall(is_corked ? nullptr : then_send_more(leg));
    send_request();
    read_reply(leg);
  }

  // gRPC aborts on a header that is not printable.
  static bool is_token(std::string_view text) {
    return !text.empty() && std::ranges::all_of(text, [](char c) { return c > ' ' && c <= '~'; });
  }

  // ---- Requests

  void read_request() {
    if (std::exchange(is_reading_, true)) return;
    client_.Read(&incoming_, then([this](bool has_come) {
      is_reading_ = false;
      if (has_come) kept_bytes_ += requests_.emplace_back(std::exchange(incoming_, {})).Length();
      has_all_requests_ = !has_come || !method_->client_streaming();
      if (give_up_time_ == 0) return route();
      send_request();
    }));
  }

  // The next request is read only when the last has been sent, so a fast client cannot fill the memory.
  void send_request() {
    if (!leg_ || leg_->is_sending || leg_->is_done_sending) return;
    if (kept_bytes_ > kMostKeptBytes) can_go_elsewhere_ = false;
    for (; !can_go_elsewhere_ && leg_->sent > 0; --leg_->sent) requests_.pop_front();
    if (leg_->sent == requests_.size() && !has_all_requests_) return read_request();

    leg_->is_sending = true;
    leg_->is_done_sending = has_all_requests_ && leg_->sent + 1 >= requests_.size();
    if (leg_->sent == requests_.size()) return leg_->stream->WritesDone(then_send_more(leg_));
    grpc::WriteOptions options;
    if (leg_->is_done_sending) options.set_last_message();
    leg_->stream->Write(requests_[leg_->sent++], options, then_send_more(leg_));
  }

  void* then_send_more(const std::shared_ptr<Leg>& leg) {
    return then([this, leg](bool is_sent) {
      leg->is_sending = false;
      if (is_sent) return send_request();
      leg->is_done_sending = true;
    });
  }

  // ---- Replies

  void read_reply(const std::shared_ptr<Leg>& leg) {
    leg->stream->Read(&leg->reply, then([this, leg](bool has_come) {
      if (has_come) can_go_elsewhere_ = false;
      // A method's only reply goes to the client together with its status.
      if (!has_come || !method_->server_streaming()) return read_status(leg, has_come);
      client_.Write(leg->reply, then([this, leg](bool is_sent) {
                      if (!is_sent) leg->context->TryCancel();
                      read_reply(leg);
                    }));
    }));
  }

  void read_status(const std::shared_ptr<Leg>& leg, bool has_reply) {
    leg_.reset();
    leg->stream->Finish(&leg->status, then([this, leg, has_reply](bool /*always*/) {
      hub_.distant_legs.erase(leg);
      if (is_elsewhere(leg->status) && can_go_elsewhere_ && !subject_.empty() && wall_clock() < give_up_time_) {
        return hub_.scouts.schedule(shared_from_this(), wall_clock() + kScoutingPause);
      }
      if (!has_reply || !leg->status.ok()) return finish(explained(*leg));
      client_.WriteAndFinish(leg->reply, {}, leg->status, then([](bool /*is_sent*/) {}));
    }));
  }

  // What gRPC says of a broken connection means nothing to a user, who did not know of the other daemon.
  static grpc::Status explained(const Leg& leg) {
    const grpc::StatusCode code = leg.status.error_code();
    const bool is_cut = (code == grpc::UNAVAILABLE || code == grpc::CANCELLED) && leg.status.error_details().empty();
    if (!leg.owner || !is_cut) return leg.status;
    return {grpc::UNAVAILABLE, fmt::format("the daemon {} went away before it had answered. Another takes its sessions "
                                           "over, and what ran in them goes on: see `cradle attach`.",
                                           leg.owner->name)};
  }

  void finish(const grpc::Status& status) {
    client_.Finish(status, then([](bool /*is_sent*/) {}));
  }

  Hub& hub_;
  grpc::GenericServerContext context_;
  grpc::GenericServerAsyncReaderWriter client_{&context_};
  const google::protobuf::MethodDescriptor* method_ = nullptr;
  std::string subject_;
  vm::Microseconds give_up_time_ = 0;  // 0 until the subject is known.

  grpc::ByteBuffer incoming_;
  std::deque<grpc::ByteBuffer> requests_;
  std::size_t kept_bytes_ = 0;
  bool is_reading_ = false;
  bool has_all_requests_ = false;
  bool can_go_elsewhere_ = true;
  std::shared_ptr<Leg> leg_;  // The one that takes requests now, if any.
};

void Relay::Hub::await_call() {
  if (!is_stopping) std::make_shared<Passage>(*this)->await();
}

void Relay::Hub::run(const std::stop_token& stop) {
  for (std::size_t count = 0; count < kCallsAwaited; ++count) await_call();
  for (auto next_look = std::chrono::system_clock::now(); !stop.stop_requested() || passages > 0;) {
    void* tag = nullptr;
    bool succeeded = false;
    if (queue->AsyncNext(&tag, &succeeded, next_look) == grpc::CompletionQueue::GOT_EVENT) {
      (*std::unique_ptr<Step>(static_cast<Step*>(tag)))(succeeded);
    }
    if (std::chrono::system_clock::now() < next_look) continue;
    next_look = std::chrono::system_clock::now() + kLookAtOwners;
    // A daemon that is frozen keeps its connections, and would keep its callers waiting.
    for (const std::shared_ptr<Leg>& leg : distant_legs) {
      if (membership.has_gone(leg->owner->id, leg->started_at)) leg->context->TryCancel();
    }
  }
}

Relay::Relay(grpc::ServerBuilder& builder, const Backend& backend) : hub_(std::make_unique<Hub>(builder, backend)) {}

void Relay::start() {
  hub_->thread = std::jthread([this](const std::stop_token& stop) { hub_->run(stop); });
}

void Relay::stop_taking_calls() { hub_->is_stopping = true; }

Relay::~Relay() {
  hub_->thread = {};
  hub_->queue->Shutdown();
  void* tag = nullptr;
  for (bool succeeded = false; hub_->queue->Next(&tag, &succeeded);) continue;
}

}  // namespace cradle::daemon
