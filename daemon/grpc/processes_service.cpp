// The Processes service, and the call by which one daemon's courier reaches another's.
#include <algorithm>
#include <vector>

#include "cradle/v1/processes.grpc.pb.h"
#include "daemon/grpc/calls.h"
#include "daemon/grpc/services.h"
#include "daemon/post/courier.h"

namespace cradle::daemon {
namespace {

class ProcessesService final : public v1::Processes::Service {
 public:
  ProcessesService(const Backend& backend, Courier& courier) : backend_(backend), courier_(courier) {}

  grpc::Status List(grpc::ServerContext* context, const v1::Target* request,
                    grpc::ServerWriter<v1::ProcessInfo>* writer) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      std::vector<ProcessInfo> processes = backend_.target(rights, *request)->processes();
      std::ranges::sort(processes, {}, &ProcessInfo::number);
      for (const ProcessInfo& process : processes) {
        v1::ProcessInfo message;
        message.set_number(process.number);
        message.set_activity(static_cast<v1::Activity>(process.activity));
        message.set_paused(process.is_paused);
        message.set_mail(process.mail);
        message.set_evaluation(static_cast<std::uint32_t>(process.leads));
        message.set_name(process.name);
        message.set_place(process.place);
        if (!writer->Write(message)) return;
      }
    });
  }

  grpc::Status AddLink(grpc::ServerContext* context, const v1::Link* request, v1::Done* /*reply*/) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      courier_.link(name_of(rights, request->first()), name_of(rights, request->second()));
    });
  }

  grpc::Status RemoveLink(grpc::ServerContext* context, const v1::Link* request, v1::Done* /*reply*/) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      courier_.unlink(name_of(rights, request->first()), name_of(rights, request->second()));
    });
  }

  grpc::Status ListLinks(grpc::ServerContext* context, const v1::ListLinksRequest* request,
                         v1::LinkList* reply) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      for (const auto& [first, second] : courier_.links().all()) {
        if (!rights.reach(first) || !rights.reach(second)) continue;
        v1::Link& link = *reply->add_links();
        name_target(*link.mutable_first(), first);
        name_target(*link.mutable_second(), second);
      }
    });
  }

  grpc::Status Deliver(grpc::ServerContext* context, const v1::DeliverRequest* request, v1::Delivery* reply) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      rights.require_everything();
      Parcel parcel{request->sender(), name_of(rights, request->receiver()), storage::Epoch{request->sender_epoch()}};
      for (const v1::Letter& letter : request->letters())
        parcel.letters.push_back({{letter.stamp(), letter.serial()}, letter.contents()});
      const Delivery delivery = courier_.deliver(parcel);
      reply->set_taken(static_cast<std::uint32_t>(delivery.taken));
      reply->set_refusal(delivery.refusal);
    });
  }

 private:
  const Backend& backend_;
  Courier& courier_;
};

}  // namespace

std::unique_ptr<grpc::Service> processes_service(const Backend& backend, Courier& courier) {
  return std::make_unique<ProcessesService>(backend, courier);
}

Delivery forward_letters(const Peers& peers, const Parcel& parcel) {
  v1::DeliverRequest request;
  name_target(*request.mutable_receiver(), parcel.to);
  request.set_sender(parcel.from);
  request.set_sender_epoch(static_cast<std::int64_t>(parcel.epoch));
  for (const Letter& letter : parcel.letters) {
    v1::Letter& message = *request.add_letters();
    message.set_stamp(letter.id.stamp);
    message.set_serial(letter.id.serial);
    message.set_contents(letter.bytes);
  }
  v1::Delivery reply;
  peers.call("/cradle.v1.Processes/Deliver", request, reply);
  if (reply.taken() >= parcel.letters.size()) return {parcel.letters.size()};
  return {reply.taken(), reply.refusal()};
}

}  // namespace cradle::daemon
