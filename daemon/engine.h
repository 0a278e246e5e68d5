// What a session does, with no thought of threads: it wakes a machine from the store, runs it, and commits it.
//
// The machine is always the head version plus what has happened since. When a method returns, every evaluation that
// has ended is committed and its clients are told. If that cannot be done, the machine is dropped, as a crash would
// drop it, and clients hear the error.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "daemon/feed.h"
#include "daemon/folders.h"
#include "daemon/ledger.h"
#include "daemon/sandbox.h"
#include "daemon/stop_requests.h"
#include "storage/image.h"
#include "storage/store.h"

namespace cradle::daemon {

class Engine final : private Sandbox::Observer {
 public:
  // `name` gives the session's name, which may change.
  Engine(storage::Store& store, const storage::History& history, const Folders& folders, const StopRequests& stops,
         std::function<std::string()> name);

  // Loads the head, if need be.
  vm::Machine& machine();
  // After a failure the head is read again, since a commit that seemed to fail may have been made.
  void catch_up();
  storage::VersionId head() const { return {history_, head_.number}; }

  // Starts an evaluation, or finds the one that had this request id. The feed gets all its text.
  vm::EvaluationId start(const EvaluationRequest& request, const std::shared_ptr<Feed>& feed);
  vm::EvaluationId attach(vm::EvaluationId evaluation, const std::shared_ptr<Feed>& feed);
  void interrupt(vm::EvaluationId evaluation);
  // While an atomic evaluation goes on, nothing may be started or committed.
  bool is_in_atomic() const { return atomic_ != vm::EvaluationId::None; }

  // Does the work that is due, for about that long or until `should_yield`. It throws nothing: see trouble().
  void run(vm::Microseconds duration, vm::FunctionRef<bool()> should_yield);
  // When run() next has work.
  std::optional<vm::Microseconds> next_work() const;

  // For a change that the caller made to machine().
  void commit(const storage::Note& note);
  // The same for one that gives a process work. That first runs for about so long, so that one version holds both.
  void run_and_commit(vm::Microseconds duration, const storage::Note& note);
  // Commits what has happened since the head, if anything has.
  void flush();
  // Both make a new head with its processes paused. The first returns how many letters it has undone the arrival of.
  std::uint32_t roll_back(storage::VersionNumber version);
  void replace(const storage::Image& foreign, const storage::Note& note);

  // Frees the machine, unless it has work to do now or to save.
  void hibernate();
  // Frees the machine with whatever is not committed. Clients hear the error.
  void abandon(const Error& error);

  vm::State state() const { return sandbox_ ? sandbox_->machine().state() : head_.state; }
  std::optional<vm::Microseconds> wake_time() const {
    return sandbox_ ? sandbox_->machine().wake_time() : head_.wake_time;
  }
  bool has_letters() const;
  // The nodes that letters wait for, if the machine is in memory.
  void for_each_destination(vm::FunctionRef<void(std::string_view node)> visit) const;
  std::optional<std::size_t> heap_bytes() const;           // Nothing while it hibernates.
  const std::string& trouble() const { return trouble_; }  // The last failure, until a commit succeeds.

 private:
  static constexpr vm::Microseconds kAtOnce = 0;

  void write(vm::EvaluationId evaluation, vm::Channel channel, std::string_view text) override;
  void finished(vm::EvaluationId evaluation, vm::Outcome outcome) override;
  bool should_stop(vm::EvaluationId evaluation) override;
  void request_checkpoint() override { checkpoint_time_ = kAtOnce; }
  bool is_linked(std::string_view node) override;
  host::FileAccess file_access() override { return folders_.access_for({.id = history_, .settings = settings_}); }

  std::optional<vm::EvaluationId> repeat(const std::string& request_id, const std::shared_ptr<Feed>& feed);
  vm::EvaluationId begin(const EvaluationRequest& request);
  void end_overdue(vm::Microseconds now);
  void settle();
  bool is_checkpoint_due();
  void checkpoint();
  void note_work();
  void save(const storage::Note& note);
  void store(storage::Commit& commit);
  void read_head();
  void name_node();
  std::uint32_t take_leave();
  void adopt(storage::Commit commit);
  void drop_machine();

  storage::Store& store_;
  storage::HistoryId history_;
  storage::Epoch epoch_;
  storage::Settings settings_;
  const Folders& folders_;
  const StopRequests& stops_;
  std::function<std::string()> name_;

  storage::Version head_;  // Its top is kept only while there is a machine.
  Ledger ledger_;
  std::unique_ptr<Sandbox> sandbox_;
  std::optional<vm::Microseconds> unsaved_since_;  // When it began to do what the head lacks.
  std::size_t saved_heap_bytes_ = 0;
  bool is_abandoned_ = false;
  bool hibernates_with_letters_ = false;
  bool is_head_in_doubt_ = false;
  vm::EvaluationId atomic_ = vm::EvaluationId::None;

  vm::Microseconds checkpoint_time_ = 0;
  vm::Microseconds retry_time_ = 0;
  vm::Microseconds retry_delay_ = 0;
  std::string trouble_;
};

}  // namespace cradle::daemon
