// The Devices service.
#include <map>

#include "cradle/v1/daemon.pb.h"
#include "cradle/v1/devices.grpc.pb.h"
#include "daemon/devices/agreements.h"
#include "daemon/devices/devices.h"
#include "daemon/devices/transfers.h"
#include "daemon/grpc/calls.h"
#include "daemon/grpc/server.h"
#include "daemon/grpc/services.h"
#include "proto/cable/stream_cable.h"
#include "proto/credentials.h"

namespace cradle::daemon {
namespace {

using Context = grpc::ServerContext;
using Events = grpc::ServerWriter<v1::TransferEvent>;
using grpc::Status;

constexpr std::size_t kDataBytes = std::size_t{1} << 20;
constexpr std::size_t kMaxRestoreBytes = std::size_t{640} << 20;
constexpr std::chrono::seconds kListPatience{10};
constexpr int kFetchAttempts = 5;

void fill(v1::Device& message, const DeviceInfo& info) {
  message.set_name(info.name);
  message.set_id(info.id);
  message.set_board(info.board);
  message.set_online(info.online);
  message.set_simulated(info.simulated);
  message.set_serial_path(info.serial_path);
  message.set_session(info.session);
  message.set_trouble(info.trouble);
  message.set_ram_bytes(info.ram_bytes);
  message.set_flash_bytes(info.flash_bytes);
  message.set_folder(info.folder);
  message.set_ram_used_bytes(info.ram_used_bytes);
  message.set_stack_bytes(info.stack_bytes);
  message.set_stack_peak_bytes(info.stack_peak_bytes);
}

v1::TransferEvent event_of(const TransferReport& report) {
  v1::TransferEvent event;
  v1::TransferReport& message = *event.mutable_report();
  message.set_action(static_cast<v1::TransferReport::Action>(report.action));
  message.set_session(report.session);
  message.set_kept_as(report.kept_as);
  message.set_image_bytes(report.image_bytes);
  message.set_wire_bytes(report.wire_bytes);
  message.set_replaced_version(report.replaced_version);
  message.set_has_processes(report.has_processes);
  return event;
}

// A transfer goes on to its end even if the client has left, since half of one is of no use.
template <typename Stream>
TransferRequest request_of(const v1::TransferRequest& message, Stream* events) {
  const auto progress = [events](std::uint64_t done, std::uint64_t total) {
    v1::TransferEvent event;
    event.mutable_progress()->set_done_bytes(done);
    event.mutable_progress()->set_total_bytes(total);
    events->Write(event);
  };
  return {message.device(), message.session(), message.force(), progress};
}

class DevicesService final : public v1::Devices::Service {
 public:
  DevicesService(const Backend& backend, const ServerOptions& options)
      : backend_(backend), options_(options), devices_(backend.devices), transfers_(backend.sessions, devices_) {}

  // Opening a port and starting a process are for the daemon's own user.
  Status Add(Context* context, const v1::AddDeviceRequest* request, v1::Device* reply) override {
    return backend_.answer_locally({context, request}, "adding a device", [&] {
      fill(*reply, devices_.add(request->device(), request->serial_path(), request->baud()));
      backend_.seats.take(request->device());
    });
  }

  Status List(Context* context, const v1::ListDevicesRequest* request, v1::ListDevicesResponse* reply) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      std::map<std::string, v1::Device> elsewhere;
      if (request->device().empty()) elsewhere = online_at_other_daemons();
      for (const DeviceInfo& info : devices_.list()) {
        if (!rights.reach("@" + info.name)) continue;
        v1::Device& device = *reply->add_devices();
        fill(device, info);
        if (!info.online && elsewhere.contains(info.name)) device = elsewhere[info.name];
      }
    });
  }

  Status Inspect(Context* context, const v1::DeviceName* request, v1::Device* reply) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      rights.require("@" + request->device());
      fill(*reply, devices_.inspect(request->device()));
    });
  }

  Status Remove(Context* context, const v1::DeviceName* request, v1::Device* reply) override {
    return backend_.answer({context, request}, [&] {
      fill(*reply, devices_.remove(request->device()));
      backend_.seats.vacate(request->device());
    });
  }

  Status StartSimulator(Context* context, const v1::StartSimulatorRequest* request, v1::Device* reply) override {
    return backend_.answer({context, request}, [&] {
      fill(*reply, devices_.start_simulator(request->device(), request->board()));
      backend_.seats.take(request->device());
    });
  }

  Status StopSimulator(Context* context, const v1::DeviceName* request, v1::Device* reply) override {
    return backend_.answer({context, request}, [&] { fill(*reply, devices_.stop_simulator(request->device())); });
  }

  Status CreateToken(Context* context, const v1::DeviceName* request, v1::DeviceToken* reply) override {
    return backend_.answer_locally({context, request}, "making a device's token", [&] {
      const std::string certificate = options_.identity().certificate;
      reply->set_text(proto::Credentials{devices_.issue_token(request->device()), certificate}.text());
      backend_.seats.take(request->device());
    });
  }

  Status Connect(Context* context, grpc::ServerReaderWriter<v1::LinkData, v1::LinkData>* stream) override {
    return status_of([&] {
      const auto cable = std::make_shared<link::StreamCable>();
      const std::string device = devices_.take_call(token_of(*context), cable);
      try {
        backend_.seats.take(device);
      } catch (const Error&) {
        cable->cut();
        throw;
      }
      const auto write = [stream](link::ByteView bytes) {
        v1::LinkData message;
        message.set_data(bytes.data(), bytes.size());
        stream->Write(message);
      };
      cable->attach(write, [context] { context->TryCancel(); });
      for (v1::LinkData message; stream->Read(&message);) cable->deliver(link::as_bytes(message.data()));
      cable->cut();
    });
  }

  Status Push(Context* context, const v1::TransferRequest* request, Events* events) override {
    return transfer(context, *request, events, &Transfers::push);
  }
  Status Pull(Context* context, const v1::TransferRequest* request, Events* events) override {
    return transfer(context, *request, events, &Transfers::pull);
  }
  Status Sync(Context* context, const v1::TransferRequest* request, Events* events) override {
    return transfer(context, *request, events, &Transfers::sync);
  }

  Status Backup(Context* context, const v1::TransferRequest* request, Events* events) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      rights.require("@" + request->device());
      storage::Bytes file;
      const TransferReport report = transfers_.backup(request_of(*request, events), file);
      v1::TransferEvent event;
      for (std::size_t at = 0; at < file.size(); at += kDataBytes) {
        event.set_data(std::string(storage::as_text(file).substr(at, kDataBytes)));
        events->Write(event);
      }
      events->Write(event_of(report));
    });
  }

  Status Restore(Context* context, grpc::ServerReaderWriter<v1::TransferEvent, v1::RestoreRequest>* stream) override {
    return backend_.answer({context}, [&](const Rights& rights) {
      v1::RestoreRequest message;
      read_request(*stream, message);
      v1::TransferRequest request;
      request.set_device(message.device());
      rights.require("@" + request.device());
      std::string file = message.data();
      while (read_request(*stream, message)) {
        file += message.data();
        if (file.size() > kMaxRestoreBytes) throw Error(Failure::Invalid, "that file is too large for any board.");
      }
      stream->Write(event_of(transfers_.restore(request_of(request, stream), storage::as_bytes(file))));
    });
  }

 private:
  // A caller with narrow rights must name the session, as the daemon might otherwise choose one beyond them.
  Status transfer(const Context* context, const v1::TransferRequest& request, Events* events,
                  TransferReport (Transfers::*kind)(const TransferRequest&)) {
    return backend_.answer({context, &request}, [&](const Rights& rights) {
      rights.require("@" + request.device());
      if (request.session().empty() || kind == &Transfers::sync) rights.require_everything();
      if (!request.session().empty()) check_name(request.session());
      rights.require(request.session());
      fetch_session(request);
      events->Write(event_of((transfers_.*kind)(request_of(request, events))));
    });
  }

  // A board cannot come to its session's daemon, so the session comes to the board's. If it has work, another daemon
  // may be quicker to take it.
  void fetch_session(const v1::TransferRequest& transfer) const {
    Sessions& sessions = backend_.sessions;
    if (sessions.membership() == nullptr) return;
    v1::ReleaseRequest request;
    request.set_session(transfer.session());
    if (request.session().empty()) request.set_session(last_session(sessions.store(), transfer.device()));
    if (request.session().empty()) request.set_session(transfer.device());
    for (int attempt = 1;; ++attempt) {
      try {
        sessions.find(request.session());
        return;
      } catch (const Error& error) {
        if (error.failure() != Failure::Elsewhere || attempt == kFetchAttempts) throw;
      }
      v1::ReleaseResponse reply;
      backend_.peers.call("/cradle.v1.Daemon/Release", request, reply);
    }
  }

  // The devices of a daemon that does not answer are offline, as this one would describe them anyway.
  std::map<std::string, v1::Device> online_at_other_daemons() const {
    std::map<std::string, v1::Device> online;
    for (const std::string& witness : backend_.seats.one_at_each_other_daemon()) {
      v1::ListDevicesRequest request;
      request.set_device(witness);
      v1::ListDevicesResponse reply;
      if (!status_of([&] { backend_.peers.call("/cradle.v1.Devices/List", request, reply, kListPatience); }).ok())
        continue;
      for (const v1::Device& device : reply.devices()) {
        if (device.online()) online[device.name()] = device;
      }
    }
    return online;
  }

  const Backend& backend_;
  const ServerOptions& options_;
  Devices& devices_;
  Transfers transfers_;
};

}  // namespace

std::unique_ptr<grpc::Service> devices_service(const Backend& backend, const ServerOptions& options) {
  return std::make_unique<DevicesService>(backend, options);
}

}  // namespace cradle::daemon
