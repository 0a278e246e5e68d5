// One session as many threads see it. They take turns at its Engine. A client's thread may run the first slice of its
// own evaluation, so a short one never waits for a worker; the scheduler's workers run the rest.
#pragma once

#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "daemon/bell.h"
#include "daemon/crashes.h"
#include "daemon/engine.h"
#include "daemon/residency.h"
#include "daemon/scheduler.h"
#include "daemon/stop_requests.h"
#include "daemon/target.h"
#include "daemon/turn.h"
#include "storage/image.h"
#include "storage/store.h"
#include "vm/machine.h"

namespace cradle::daemon {

class Membership;

// Rings with a session's name, and that of a node for which it has letters.
using LetterBell = Bell<std::string_view, std::string_view>;

// What the store alone can say of a session.
TargetInfo stored_info(storage::Store& store, storage::HistoryId session, const storage::Settings& settings);

class Session final : public Target,
                      public Scheduler::Task,
                      public Residency::Resident,
                      public std::enable_shared_from_this<Session> {
 public:
  struct Surroundings {
    storage::Store& store;
    Scheduler& scheduler;
    Residency& residency;
    const Folders& folders;
    const Membership* membership;  // Null unless the store is shared.
    const LetterBell& letters_waiting;
  };

  // The session's machine, for this thread alone: nothing runs in it while a Hold lives. It starts out equal to the
  // head. A holder that changes it commits.
  class Hold {
   public:
    ~Hold();
    Hold(const Hold&) = delete;
    Hold& operator=(const Hold&) = delete;

    vm::Machine& machine() { return engine().machine(); }  // Valid until replace(), or a commit() that throws.
    storage::VersionId head() const { return engine().head(); }
    // Saves the machine as a new version. If that fails, the machine is back at the head.
    storage::VersionId commit(const storage::Note& note);
    // Makes an image from outside the new head, verified and paused.
    storage::VersionId replace(const storage::Image& image, const storage::Note& note);

   private:
    friend class Session;

    // What a caller needs of the engine. Each includes those before it.
    enum class Need : std::uint8_t { Turn, Open, OutsideAtomic, Committed };

    // Throws Unavailable if the client leaves while this waits for an atomic evaluation.
    Hold(Session& session, Need need, Listener* client = nullptr);
    explicit Hold(Session& with_turn) : session_(with_turn), suspect_(with_turn.id_) {}
    Engine& engine() const { return session_.engine_; }

    Session& session_;
    Suspect suspect_;
  };

  Session(Surroundings surroundings, const storage::History& history);

  std::optional<Conclusion> evaluate(const EvaluationRequest& request, Listener& listener) override;
  std::optional<Conclusion> attach(vm::EvaluationId evaluation, Listener& listener) override;
  void interrupt(vm::EvaluationId evaluation) override;
  bool interrupt_process(std::uint32_t number) override;
  std::vector<ProcessInfo> processes() override;
  void pause() override;
  void resume() override;
  TargetInfo info() override;
  std::vector<LoadedSource> sources() override;
  void pop_source() override;
  std::vector<std::string> complete(std::string_view prefix) override;
  std::string describe(std::string_view name) override;

  // Unless the session is running, its machine stays as it is for as long as this does.
  struct Progress {
    storage::VersionNumber version = 0;
    vm::State state = vm::State::Idle;
    std::optional<vm::Microseconds> wake_time = {};
    bool is_closed = false;

    bool operator==(const Progress&) const = default;
  };
  Progress progress() const;
  // False if the machine is sure to be as it was, after so long. The session may hibernate meanwhile.
  bool await_progress(const Progress& before, std::chrono::milliseconds patience);
  // The heap as it is now, committed or not.
  void look(vm::FunctionRef<void(const vm::Heap&)> visit);
  // If `change` returns true, runs the machine briefly and commits it.
  void stimulate(const storage::Note& note, vm::FunctionRef<bool(vm::Machine&)> change);

  Hold hold();
  // Commits what a running computation has done so far. Returns the head.
  storage::VersionId checkpoint();
  // Makes a copy of that version the new head, paused. It works even if the head is damaged. Returns how many messages
  // from other nodes that has undone.
  std::uint32_t roll_back(storage::VersionNumber version);
  // Gives its letters a moment to leave. False if some still wait.
  bool let_letters_leave();
  bool is_in_atomic() const;

  storage::HistoryId id() const { return id_; }
  storage::Epoch epoch() const { return epoch_; }
  const storage::Settings& settings() const { return settings_; }
  std::string name() const;

 private:
  friend class Sessions;

  // What other threads may know without the turn.
  struct Published {
    std::string name;
    vm::State state = vm::State::Idle;
    std::optional<vm::Microseconds> wake_time = {};
    bool has_letters = false;
    std::string trouble = {};
    bool is_in_atomic = false;
    storage::VersionNumber version = 0;
    bool is_closed = false;

    Progress progress() const { return {version, state, wake_time, is_closed}; }
  };

  // For Sessions.
  storage::History history() const { return {id_, name(), settings_, epoch_}; }
  void rename(std::string_view name);
  void go_on();  // Schedules the work that the head has.
  // From that time on a long step is given up, so that close() need not wait for it.
  void hurry(vm::Microseconds time) { stops_.abandon_after(time); }
  // Checkpoints if it can, and refuses all calls from then on. Clients hear the reason; if that is Elsewhere, those
  // whose calls have had effects hear Unavailable.
  void close(const Error& reason);

  std::optional<vm::Microseconds> work() override;
  void try_to_hibernate() override;

  Session& take_turn(Hold::Need need, Listener* client);
  void wait_out_atomic(Listener* client);
  // Both end this thread's turn, and return when the session next has work.
  std::optional<vm::Microseconds> work_for(vm::Microseconds duration);
  std::optional<Conclusion> follow(Feed& feed, Listener& listener);
  std::optional<vm::Microseconds> end_turn();
  void schedule(std::optional<vm::Microseconds> time);

  Surroundings surroundings_;
  storage::HistoryId id_;
  storage::Epoch epoch_;
  storage::Settings settings_;
  StopRequests stops_;

  Turn turn_;  // Guards the next two.
  Engine engine_;
  std::optional<Error> closed_;

  mutable std::mutex published_mutex_;
  std::condition_variable published_changed_;
  Published published_;
};

}  // namespace cradle::daemon
