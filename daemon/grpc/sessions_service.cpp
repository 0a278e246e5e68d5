// The service Sessions. The API's enumerations have the numbers of the VM's, and both are frozen, so a cast converts.
#include <fmt/core.h>

#include <algorithm>

#include "cradle/v1/sessions.grpc.pb.h"
#include "daemon/grpc/calls.h"
#include "daemon/grpc/services.h"
#include "daemon/history.h"
#include "daemon/limits.h"
#include "storage/image_file.h"
#include "storage/versions.h"

namespace cradle::daemon {
namespace {

using Context = grpc::ServerContext;
using grpc::Status;

constexpr std::size_t kSessionsPerPage = 1000;
constexpr std::size_t kMostCompletions = 10'000;
constexpr std::size_t kTranscriptBytes = std::size_t{3} << 20;  // A client takes 4 MiB in a message.

// ---- Requests

vm::Microseconds timeout_of(std::uint64_t microseconds) {
  return static_cast<vm::Microseconds>(std::min<std::uint64_t>(microseconds, kMaxTimeout));
}

storage::Settings settings_of(const Rights& rights, const v1::Settings& message) {
  if (!message.allowed_dirs().empty()) rights.require_everything();
  return {message.max_heap_bytes(),
          {message.allowed_dirs().begin(), message.allowed_dirs().end()},
          message.board(),
          timeout_of(message.timeout_microseconds()),
          message.real_time()};
}

// Puts a request together from the messages that carry it.
class RequestParts {
 public:
  explicit RequestParts(const v1::EvaluateRequest& first)
      : request_{.purpose = static_cast<vm::Purpose>(first.purpose()),
                 .source = {first.source().name()},
                 .detach = first.detach(),
                 .atomic = first.atomic(),
                 .timeout = timeout_of(first.timeout_microseconds()),
                 .request_id = first.request_id()} {
    if (first.request_id().size() > kMaxRequestIdBytes) {
      throw Error(Failure::Invalid, fmt::format("a request id has at most {} bytes.", kMaxRequestIdBytes));
    }
    add(first);
  }

  void add(const v1::EvaluateRequest& message) {
    append(request_.source, message.source().text());
    for (const v1::SourceFile& file : message.attachments()) {
      if (request_.attachments.empty() || request_.attachments.back().name != file.name()) {
        request_.attachments.push_back({file.name()});
        bytes_ += sizeof(SourceText) + file.name().size();
      }
      append(request_.attachments.back(), file.text());
    }
  }

  const EvaluationRequest& request() const { return request_; }

 private:
  void append(SourceText& source, const std::string& text) {
    bytes_ += text.size();
    if (bytes_ > kMaxSourceBytes) {
      throw Error(Failure::Invalid, fmt::format("a source may have {} MiB, with what it includes. Load it in parts, or "
                                                "read its data from a file.",
                                                kMaxSourceBytes >> 20));
    }
    source.text += text;
  }

  EvaluationRequest request_;
  std::size_t bytes_ = 0;
};

// ---- Listeners

void fill(v1::Outcome& message, const Conclusion& conclusion) {
  const bool timed_out = conclusion.timed_out && conclusion.outcome.ending == vm::Ending::Interrupted;
  message.set_ending(timed_out ? v1::ENDING_TIMED_OUT : static_cast<v1::Ending>(conclusion.outcome.ending));
  message.set_exit_status(conclusion.outcome.exit_status);
  message.set_version(conclusion.version);
}

class EventStream final : public Listener {
 public:
  EventStream(Context& context, grpc::internal::WriterInterface<v1::Event>& writer)
      : context_(context), writer_(writer) {}

  void started(vm::EvaluationId evaluation) override {
    if (std::exchange(has_started_, true)) return;
    event_.set_started(evaluation < vm::EvaluationId::RecentBackground ? static_cast<std::uint32_t>(evaluation) : 0);
    writer_.Write(event_);
  }
  void text(vm::Channel channel, std::string_view text) override {
    event_.mutable_text()->set_channel(static_cast<v1::Channel>(channel));
    event_.mutable_text()->set_data(std::string(text));
    writer_.Write(event_);
  }
  void dropped(std::uint64_t bytes) override {
    event_.set_dropped_bytes(bytes);
    writer_.Write(event_);
  }
  bool is_gone() override { return context_.IsCancelled(); }

  void end(const std::optional<Conclusion>& conclusion) {
    if (!conclusion) return;
    fill(*event_.mutable_ended(), *conclusion);
    writer_.WriteLast(event_, {});
  }

 private:
  Context& context_;
  grpc::internal::WriterInterface<v1::Event>& writer_;
  v1::Event event_;
  bool has_started_ = false;
};

class Transcriber final : public Listener {
 public:
  Transcriber(Context& context, v1::Transcript& transcript) : context_(context), transcript_(transcript) {}

  void started(vm::EvaluationId evaluation) override {
    transcript_.set_evaluation(static_cast<std::uint32_t>(evaluation));
  }
  void text(vm::Channel channel, std::string_view text) override {
    // Output may take only half the room, so that it cannot crowd out the result.
    const bool is_output = channel == vm::Channel::Output || channel == vm::Channel::ErrorOutput;
    const std::size_t limit = is_output ? kTranscriptBytes / 2 : kTranscriptBytes;
    const std::string_view kept = text.substr(0, limit - std::min(limit, bytes_));
    field_for(channel) += kept;
    bytes_ += kept.size();
    dropped(text.size() - kept.size());
  }
  void dropped(std::uint64_t bytes) override { transcript_.set_dropped_bytes(transcript_.dropped_bytes() + bytes); }
  bool is_gone() override { return context_.IsCancelled(); }
  bool is_live() const override { return false; }

 private:
  std::string& field_for(vm::Channel channel) {
    switch (channel) {
      case vm::Channel::Output: return *transcript_.mutable_output();
      case vm::Channel::ErrorOutput: return *transcript_.mutable_error_output();
      case vm::Channel::Value: return *transcript_.mutable_value();
      case vm::Channel::Error: break;
    }
    return *transcript_.mutable_error();
  }

  Context& context_;
  v1::Transcript& transcript_;
  std::size_t bytes_ = 0;
};

// ---- The service

class SessionsService final : public v1::Sessions::Service {
 public:
  explicit SessionsService(const Backend& backend) : backend_(backend), sessions_(backend.sessions) {}

  Status Create(Context* context, const v1::CreateRequest* request, v1::TargetInfo* reply) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      rights.require(request->session());
      const auto dialect = static_cast<vm::Dialect>(request->dialect());
      describe(*reply, *sessions_.create(request->session(), dialect, settings_of(rights, request->settings())));
    });
  }

  Status List(Context* context, const v1::ListRequest* request, v1::ListResponse* reply) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      const auto page =
          sessions_.list(request->after(), kSessionsPerPage, [&](std::string_view name) { return rights.reach(name); });
      for (const auto& [name, info] : page) fill(*reply->add_sessions(), name, info);
      reply->set_more(page.size() == kSessionsPerPage);
    });
  }

  Status Rename(Context* context, const v1::RenameRequest* request, v1::Done* /*reply*/) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      rights.require(request->session());
      rights.require(request->new_name());
      sessions_.rename(request->session(), request->new_name());
    });
  }

  Status Delete(Context* context, const v1::DeleteRequest* request, v1::Done* /*reply*/) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      rights.require(request->session());
      if (request->force()) return sessions_.purge(request->session());
      sessions_.remove(request->session());
    });
  }

  Status Undelete(Context* context, const v1::UndeleteRequest* request, v1::TargetInfo* reply) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      rights.require(request->session());
      describe(*reply, *sessions_.restore(request->session()));
    });
  }

  Status Export(Context* context, const v1::ExportRequest* request,
                grpc::ServerWriter<v1::FileChunk>* writer) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      rights.require(request->session());
      const storage::Version version = Versions(sessions_, request->session()).read(request->version());
      const storage::Bytes file = encode_image_file(read_image(sessions_.store(), version.top));
      send_file(*writer, storage::as_text(file));
    });
  }

  Status Import(Context* context, grpc::ServerReader<v1::ImportRequest>* reader, v1::TargetInfo* reply) override {
    return backend_.answer({context}, [&](const Rights& rights) {
      v1::ImportRequest first;
      read_request(*reader, first);
      rights.require(first.session());
      check_name(first.session());
      const storage::Settings settings = settings_of(rights, first.settings());
      const storage::Image image = receive_image(*reader, first.data());
      describe(*reply, *sessions_.create(first.session(), image, settings, {storage::Origin::Import}));
    });
  }

  Status Evaluate(Context* context, grpc::ServerReaderWriter<v1::Event, v1::EvaluateRequest>* stream) override {
    return backend_.answer({context}, [&](const Rights& rights) {
      v1::EvaluateRequest message;
      read_request(*stream, message);
      const std::shared_ptr<Target> target = backend_.target(rights, message.target());
      RequestParts parts(message);
      while (message.more()) {
        if (!read_request(*stream, message)) throw Error(Failure::Invalid, "the stream ended before the source did.");
        parts.add(message);
      }
      EventStream events(*context, *stream);
      events.end(target->evaluate(parts.request(), events));
    });
  }

  Status EvaluateSmall(Context* context, const v1::EvaluateRequest* request, v1::Transcript* reply) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      Transcriber transcriber(*context, *reply);
      const auto conclusion =
          backend_.target(rights, request->target())->evaluate(RequestParts(*request).request(), transcriber);
      if (conclusion) fill(*reply->mutable_outcome(), *conclusion);
    });
  }

  Status Attach(Context* context, const v1::AttachRequest* request, grpc::ServerWriter<v1::Event>* writer) override {
    return on_target({context, request}, request->target(), [&](Target& target) {
      EventStream events(*context, *writer);
      vm::EvaluationId evaluation{request->evaluation()};
      if (request->background() == v1::BACKGROUND_RECENT) evaluation = vm::EvaluationId::RecentBackground;
      if (request->background() == v1::BACKGROUND_ALL) evaluation = vm::EvaluationId::Background;
      const std::optional<Conclusion> conclusion = target.attach(evaluation, events);
      if (conclusion && request->background() == v1::BACKGROUND_AFTER)
        target.attach(vm::EvaluationId::RecentBackground, events);
      events.end(conclusion);
    });
  }

  Status Interrupt(Context* context, const v1::InterruptRequest* request, v1::Done* /*reply*/) override {
    return on_target({context, request}, request->target(), [&](Target& target) {
      if (!request->has_process()) return target.interrupt(vm::EvaluationId{request->evaluation()});
      if (!target.interrupt_process(request->process()))
        throw Error(Failure::NotFound,
                    fmt::format("there is no process {}. `cradle ps` lists them.", request->process()));
    });
  }

  Status Pause(Context* context, const v1::Target* request, v1::Done* /*reply*/) override {
    return on_target({context, request}, *request, [](Target& target) { target.pause(); });
  }

  Status Resume(Context* context, const v1::Target* request, v1::Done* /*reply*/) override {
    return on_target({context, request}, *request, [](Target& target) { target.resume(); });
  }

  Status GetInfo(Context* context, const v1::Target* request, v1::TargetInfo* reply) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      TargetInfo info = backend_.target(rights, *request)->info();
      if (request->has_session()) info.folder = sessions_.folders().make(sessions_.get(request->session())->id());
      fill(*reply, name_of(rights, *request), info);
    });
  }

  Status ListSources(Context* context, const v1::Target* request,
                     grpc::ServerWriter<v1::LoadedSource>* writer) override {
    return on_target({context, request}, *request, [&](Target& target) {
      for (const LoadedSource& source : target.sources()) {
        v1::LoadedSource message;
        message.set_name(source.name);
        message.set_title(source.title);
        message.set_is_file(source.is_file);
        message.mutable_names()->Add(source.names.begin(), source.names.end());
        if (!writer->Write(message)) return;
      }
    });
  }

  Status PopSource(Context* context, const v1::Target* request, v1::Done* /*reply*/) override {
    return on_target({context, request}, *request, [](Target& target) { target.pop_source(); });
  }

  Status Complete(Context* context, const v1::NameRequest* request, v1::Completions* reply) override {
    return on_target({context, request}, request->target(), [&](Target& target) {
      std::vector<std::string> names = target.complete(request->name());
      std::ranges::sort(names);
      names.erase(std::unique(names.begin(), names.end()), names.end());
      names.resize(std::min(names.size(), kMostCompletions));
      reply->mutable_names()->Add(names.begin(), names.end());
    });
  }

  Status Describe(Context* context, const v1::NameRequest* request, v1::Description* reply) override {
    return on_target({context, request}, request->target(),
                     [&](Target& target) { reply->set_usage(target.describe(request->name())); });
  }

 private:
  Status on_target(Call call, const v1::Target& target, vm::FunctionRef<void(Target&)> job) const {
    return backend_.answer(call, [&](const Rights& rights) { job(*backend_.target(rights, target)); });
  }

  static void describe(v1::TargetInfo& reply, Session& session) { fill(reply, session.name(), session.info()); }

  static storage::Image receive_image(grpc::ServerReader<v1::ImportRequest>& reader, std::string file) {
    for (v1::ImportRequest message; read_request(reader, message); file += message.data()) {
      if (file.size() > storage::kMaxImageFileBytes) {
        throw Error(Failure::Invalid,
                    fmt::format("an image file has at most {} GiB.", storage::kMaxImageFileBytes >> 30));
      }
    }
    try {
      return storage::decode_image_file(storage::as_bytes(file));
    } catch (const Error& error) {
      throw Error(error.failure(), fmt::format("cannot import the file: {}", error.what()));
    }
  }

  const Backend& backend_;
  Sessions& sessions_;
};

}  // namespace

std::unique_ptr<grpc::Service> sessions_service(const Backend& backend) {
  return std::make_unique<SessionsService>(backend);
}

}  // namespace cradle::daemon
