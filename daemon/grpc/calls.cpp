#include "daemon/grpc/calls.h"

#include <fmt/core.h>
#include <google/protobuf/descriptor.h>
#include <google/protobuf/unknown_field_set.h>

#include <new>
#include <vector>

#include "daemon/devices/devices.h"
#include "daemon/log.h"
#include "proto/credentials.h"

namespace cradle::daemon {
namespace {

namespace pb = google::protobuf;

constexpr std::size_t kFileChunkBytes = std::size_t{1} << 20;
constexpr std::size_t kLongestMessage = 2000;  // It travels in a header, and those have a limit.

grpc::StatusCode code_for(Failure failure) {
  switch (failure) {
    case Failure::Invalid: return grpc::INVALID_ARGUMENT;
    case Failure::NotFound: return grpc::NOT_FOUND;
    case Failure::Exists: return grpc::ALREADY_EXISTS;
    case Failure::Refused:
    case Failure::TooNew: return grpc::FAILED_PRECONDITION;
    case Failure::Conflict: return grpc::ABORTED;
    case Failure::Damaged: return grpc::DATA_LOSS;
    case Failure::Full: return grpc::RESOURCE_EXHAUSTED;
    case Failure::Elsewhere:
    case Failure::Unavailable: return grpc::UNAVAILABLE;
    case Failure::Unknown: return grpc::UNAUTHENTICATED;
    case Failure::Denied: return grpc::PERMISSION_DENIED;
    case Failure::Io: break;
  }
  return grpc::INTERNAL;
}

// The details of a status with the code UNAVAILABLE. gRPC's own has none.
constexpr std::string_view kElsewhereDetails = "elsewhere";
constexpr std::string_view kUnavailableDetails = "unavailable";

std::string details_for(Failure failure) {
  if (failure == Failure::Elsewhere) return std::string(kElsewhereDetails);
  return std::string(failure == Failure::Unavailable ? kUnavailableDetails : "");
}

std::optional<std::string_view> header_of(const grpc::ServerContext& context, const char* name) {
  const auto header = context.client_metadata().find(name);
  if (header == context.client_metadata().end()) return std::nullopt;
  return std::string_view(header->second.data(), header->second.size());
}

Error from_later_api(std::string_view what) {
  return {Failure::TooNew, fmt::format("the request has {}, which Cradle " CRADLE_VERSION " does not know. Nothing was "
                                       "changed. Use a newer daemon.",
                                       what)};
}

void require_known_value(const pb::FieldDescriptor& field, int value) {
  if (field.enum_type()->FindValueByNumber(value) != nullptr) return;
  throw from_later_api(fmt::format("the value {} for {}", value, field.full_name()));
}

}  // namespace

void require_understood(const pb::Message& request) {
  const pb::Reflection& reflection = *request.GetReflection();
  if (const pb::UnknownFieldSet& unknown = reflection.GetUnknownFields(request); !unknown.empty()) {
    throw from_later_api(fmt::format("the field {} of {}", unknown.field(0).number(), request.GetTypeName()));
  }
  std::vector<const pb::FieldDescriptor*> fields;
  reflection.ListFields(request, &fields);
  for (const pb::FieldDescriptor* field : fields) {
    const bool is_list = field->is_repeated();
    for (int at = 0; at < (is_list ? reflection.FieldSize(request, field) : 1); ++at) {
      if (field->message_type() != nullptr) {
        require_understood(is_list ? reflection.GetRepeatedMessage(request, field, at)
                                   : reflection.GetMessage(request, field));
      } else if (field->enum_type() != nullptr) {
        require_known_value(*field, is_list ? reflection.GetRepeatedEnumValue(request, field, at)
                                            : reflection.GetEnumValue(request, field));
      }
    }
  }
}

grpc::Status status_of(vm::FunctionRef<void()> job) {
  try {
    job();
    return grpc::Status::OK;
  } catch (const Error& error) {
    return {code_for(error.failure()), std::string(error.what()).substr(0, kLongestMessage),
            details_for(error.failure())};
  } catch (const std::bad_alloc&) {
    return {grpc::RESOURCE_EXHAUSTED, "the daemon is out of memory."};
  } catch (const std::exception& error) {
    log_error("call-failed", {{"cause", error.what()}});
    return {grpc::INTERNAL, error.what()};
  }
}

Error error_of(const grpc::Status& status) {
  for (const Failure failure : {Failure::Invalid, Failure::NotFound, Failure::Exists, Failure::Refused,
                                Failure::Conflict, Failure::Damaged, Failure::Full, Failure::Denied, Failure::Io}) {
    if (code_for(failure) == status.error_code()) return {failure, status.error_message()};
  }
  return {Failure::Unavailable, status.error_message()};
}

bool is_elsewhere(const grpc::Status& status) { return status.error_details() == kElsewhereDetails; }

bool Backend::is_local(const grpc::ServerContext& context) const {
  const std::optional<std::string_view> voucher = header_of(context, kVoucherHeader);
  if (!voucher) return context.peer().starts_with("unix:");
  return is_same_secret(*voucher, peers.secret());
}

std::string token_of(const grpc::ServerContext& context) {
  const std::string_view value = header_of(context, proto::kTokenHeader).value_or("");
  return value.starts_with(proto::kTokenPrefix) ? std::string(value.substr(proto::kTokenPrefix.size())) : "";
}

grpc::Status Backend::answer(Call call, vm::FunctionRef<void(const Rights&)> job) const {
  return status_of([&] {
    const Rights rights = is_local(*call.context) ? Rights() : tokens.admit(token_of(*call.context));
    if (call.request != nullptr) require_understood(*call.request);
    job(rights);
  });
}

grpc::Status Backend::answer(Call call, vm::FunctionRef<void()> job) const {
  return answer(call, [&](const Rights& rights) {
    rights.require_everything();
    job();
  });
}

grpc::Status Backend::answer_locally(Call call, std::string_view what, vm::FunctionRef<void()> job) const {
  return answer(call, [&] {
    if (!is_local(*call.context)) {
      throw Error(Failure::Denied, fmt::format("{} can be done only on the daemon's own machine.", what));
    }
    job();
  });
}

std::shared_ptr<Target> Backend::target(const Rights& rights, const v1::Target& target) const {
  const std::string name = name_of(rights, target);
  return target.has_device() ? devices.target(target.device()) : sessions.get(name);
}

std::string name_of(const Rights& rights, const v1::Target& target) {
  check_name(target.has_device() ? target.device() : target.session());
  std::string name = target.has_device() ? "@" + target.device() : target.session();
  rights.require(name);
  return name;
}

void name_target(v1::Target& target, std::string_view name) {
  if (name.starts_with('@')) {
    target.set_device(std::string(name.substr(1)));
  } else {
    target.set_session(std::string(name));
  }
}

void fill(v1::TargetInfo& message, std::string_view name, const TargetInfo& info) {
  name_target(*message.mutable_target(), name);
  message.set_version(info.version);
  message.set_state(static_cast<v1::State>(info.state));
  message.set_image_bytes(info.image_bytes);
  message.set_dialect(static_cast<v1::Dialect>(info.dialect));
  message.set_changed_at(info.changed_at);
  if (info.wake_at) message.set_wake_at(*info.wake_at);
  message.set_folder(info.folder);
  message.set_trouble(info.trouble);
  v1::Settings& settings = *message.mutable_settings();
  settings.set_max_heap_bytes(info.settings.max_heap_bytes);
  settings.set_real_time(info.settings.real_time);
  settings.set_board(info.settings.board);
  settings.set_timeout_microseconds(static_cast<std::uint64_t>(info.settings.timeout));
  for (const std::string& folder : info.settings.allowed_dirs) settings.add_allowed_dirs(folder);
}

bool send_file(grpc::ServerWriter<v1::FileChunk>& writer, std::string_view bytes) {
  v1::FileChunk chunk;
  for (std::size_t at = 0; at < bytes.size(); at += kFileChunkBytes) {
    chunk.set_data(std::string(bytes.substr(at, kFileChunkBytes)));
    if (!writer.Write(chunk)) return false;
  }
  return true;
}

}  // namespace cradle::daemon
