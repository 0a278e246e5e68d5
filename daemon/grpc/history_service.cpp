// The services History and Store.
#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <stop_token>

#include "cradle/v1/history.grpc.pb.h"
#include "daemon/grpc/calls.h"
#include "daemon/grpc/server.h"
#include "daemon/grpc/services.h"
#include "daemon/history.h"
#include "daemon/rounds.h"
#include "host/descriptor.h"
#include "host/io_failure.h"
#include "storage/upkeep.h"
#include "storage/versions.h"

namespace cradle::daemon {
namespace {

using Context = grpc::ServerContext;
using grpc::Status;

constexpr std::size_t kMostDamage = 1000;
constexpr std::size_t kMostDamagedVersions = 100;
constexpr std::chrono::milliseconds kLookAtCaller{100};

// Asks long work to stop once its call is cancelled, as all are when the daemon stops.
class Cancellation {
 public:
  explicit Cancellation(const Context& context)
      : watcher_(start_rounds(kLookAtCaller, [this, &context](const std::stop_token& /*stop*/) {
          if (context.IsCancelled()) source_.request_stop();
        })) {}

  std::stop_token token() const { return source_.get_token(); }

 private:
  std::stop_source source_;
  std::jthread watcher_;
};

class HistoryService final : public v1::History::Service {
 public:
  explicit HistoryService(const Backend& backend) : backend_(backend), sessions_(backend.sessions) {}

  Status Log(Context* context, const v1::LogRequest* request, grpc::ServerWriter<v1::LogEntry>* writer) override {
    return on_versions({context, request}, request->target(), [&](const Versions& versions) {
      std::multimap<storage::VersionNumber, std::string> tags;
      for (const storage::Tag& tag : sessions_.store().list_tags(versions.history().id))
        tags.emplace(tag.version, tag.label);
      std::uint64_t sent = 0;
      bool has_sent_input = false;  // Since the last version that was neither input nor a checkpoint.
      visit_versions(sessions_.store(), versions.history().id, [&](const storage::LogEntry& entry) {
        const bool is_input = entry.note.origin == storage::Origin::Input;
        const bool is_in_run = has_sent_input && (is_input || entry.note.origin == storage::Origin::Checkpoint);
        if (is_in_run && !tags.contains(entry.number)) return true;
        has_sent_input = is_input;
        v1::LogEntry message;
        message.set_version(entry.number);
        message.set_time(entry.time);
        message.set_origin(std::string(word_for(entry.note.origin)));
        message.set_source(entry.note.source);
        message.set_result(entry.note.result);
        for (auto [tag, end] = tags.equal_range(entry.number); tag != end; ++tag) message.add_tags(tag->second);
        return writer->Write(message) && ++sent != request->most();
      });
    });
  }

  Status Diff(Context* context, const v1::DiffRequest* request, grpc::ServerWriter<v1::Difference>* writer) override {
    return on_versions({context, request}, request->target(), [&](const Versions& versions) {
      for (const auto& [name, difference] : versions.compare(request->before(), request->after())) {
        v1::Difference message;
        message.set_name(name);
        if (difference.before) message.set_before(difference.before->preview);
        if (difference.after) message.set_after(difference.after->preview);
        if (!writer->Write(message)) return;
      }
    });
  }

  Status Rollback(Context* context, const v1::VersionRequest* request, v1::TargetInfo* reply) override {
    return on_versions({context, request}, request->target(), [&](const Versions& versions) {
      if (request->target().has_device()) {
        throw Error(Failure::Refused,
                    "a device cannot be rolled back. Fork its version into a session, and push that.");
      }
      const std::shared_ptr<Session> session = sessions_.get(versions.history().name);
      reply->set_undone_messages(session->roll_back(versions.resolve(request->version())));
      fill(*reply, session->name(), session->info());
    });
  }

  Status Fork(Context* context, const v1::ForkRequest* request, v1::TargetInfo* reply) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      rights.require(request->session());
      const Versions versions(sessions_, name_of(rights, request->from().target()));
      const storage::VersionNumber version = versions.resolve(request->from().version());
      fill(*reply, request->session(), sessions_.fork(versions.history(), version, request->session())->info());
    });
  }

  Status Tag(Context* context, const v1::TagRequest* request, v1::TagResponse* reply) override {
    return on_versions({context, request}, request->at().target(), [&](const Versions& versions) {
      reply->set_version(versions.tag(request->at().version(), request->label(), request->move()));
    });
  }

  Status Untag(Context* context, const v1::VersionRequest* request, v1::Done* /*reply*/) override {
    return on_versions({context, request}, request->target(),
                       [&](const Versions& versions) { versions.untag(request->version()); });
  }

 private:
  Status on_versions(Call call, const v1::Target& target, vm::FunctionRef<void(const Versions&)> job) const {
    return backend_.answer(call, [&](const Rights& rights) { job(Versions(sessions_, name_of(rights, target))); });
  }

  const Backend& backend_;
  Sessions& sessions_;
};

class StoreService final : public v1::Store::Service {
 public:
  StoreService(const Backend& backend, std::filesystem::path draft)
      : backend_(backend), store_(backend.sessions.store()), draft_(std::move(draft)) {}

  Status Check(Context* context, const v1::CheckRequest* request, v1::CheckReport* reply) override {
    return backend_.answer({context, request}, [&] {
      storage::CheckReport report = check(store_, Cancellation(*context).token());
      reply->set_sessions(report.histories);
      reply->set_versions(report.versions);
      reply->set_blocks(report.blocks);
      report.damage.resize(std::min(report.damage.size(), kMostDamage));
      for (const storage::Damage& damage : report.damage) {
        v1::CheckReport::Damage& message = *reply->add_damage();
        message.set_session(damage.history);
        message.set_what(damage.what);
        const std::span versions =
            std::span(damage.versions).last(std::min(damage.versions.size(), kMostDamagedVersions));
        message.mutable_versions()->Add(versions.begin(), versions.end());
      }
    });
  }

  Status Prune(Context* context, const v1::PruneRequest* request, v1::PruneReport* reply) override {
    return backend_.answer({context, request}, [&] {
      const auto keep = request->keep() == 0 ? std::nullopt : std::optional<std::size_t>(request->keep());
      const storage::PruneReport report =
          prune(store_, storage::Retention(storage::wall_clock(), keep), Cancellation(*context).token());
      reply->set_versions(report.versions);
      reply->set_blocks(report.freed.blocks);
      reply->set_bytes(report.freed.bytes);
    });
  }

  Status Backup(Context* context, const v1::BackupRequest* request,
                grpc::ServerWriter<v1::FileChunk>* writer) override {
    return backend_.answer({context, request}, [&] {
      const auto [file, is_damaged] = make_backup(Cancellation(*context).token());
      std::string bytes(std::size_t{1} << 20, '\0');
      for (ssize_t count = 1; count != 0;) {
        count = read(file.get(), bytes.data(), bytes.size());
        if (count < 0) fail();
        if (!send_file(*writer, {bytes.data(), static_cast<std::size_t>(count)})) return;
      }
      v1::FileChunk last;
      last.set_is_damaged(true);
      if (is_damaged) writer->Write(last);
    });
  }

 private:
  struct Draft {
    host::Descriptor file;
    bool is_damaged = false;
  };

  // The file has no name once it is returned. It always has the same one before, so crashes leave at most one behind.
  Draft make_backup(const std::stop_token& stop) {
    const std::lock_guard one_at_a_time(draft_mutex_);
    host::Descriptor file(open(draft_.c_str(), O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, S_IRUSR | S_IWUSR));
    if (!file) fail();
    const std::unique_ptr<const char, int (*)(const char*)> name(draft_.c_str(), unlink);
    store_.back_up(draft_, stop);
    return {std::move(file), !storage::check_backup(draft_, stop).damage.empty()};
  }

  [[noreturn]] void fail() const {
    throw Error(Failure::Io, fmt::format("cannot use {}: {}.", draft_.native(), host::io_failure(errno).reason()));
  }

  const Backend& backend_;
  storage::Store& store_;
  std::mutex draft_mutex_;
  std::filesystem::path draft_;
};

}  // namespace

std::unique_ptr<grpc::Service> history_service(const Backend& backend) {
  return std::make_unique<HistoryService>(backend);
}

std::unique_ptr<grpc::Service> store_service(const Backend& backend, const ServerOptions& options) {
  return std::make_unique<StoreService>(backend, options.backup_draft);
}

}  // namespace cradle::daemon
