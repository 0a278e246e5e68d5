// All sessions of a store, by name, and the threads that run them. Any thread may call any method.
//
// With a shared store, opening a session takes its lease. A call that needs a session whose lease another daemon has
// throws Elsewhere, and has then done nothing.
#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/residency.h"
#include "daemon/scheduler.h"
#include "daemon/session.h"
#include "storage/image.h"
#include "storage/store.h"

namespace cradle::daemon {

struct NamedInfo {
  std::string name;
  TargetInfo info;
};

Error no_such_session(std::string_view name);

class Sessions {
 public:
  // `memory_budget` is for machines. Those that have work to do now may exceed it. `membership` is null unless
  // the store is shared.
  Sessions(storage::Store& store, Folders folders, std::size_t workers, std::size_t memory_budget,
           Membership* membership = nullptr);
  ~Sessions();

  // Pauses sessions that crash the daemon, without opening their images. Before any other call.
  void park(const std::vector<storage::HistoryId>& culprits);
  // Whatever was running or sleeping in the store goes on. For a store that is not shared.
  void go_on();
  // Checkpoints every session, and refuses all calls from then on.
  void stop();

  // Whether it is open here, under a lease that is good. It never waits for the store.
  bool is_here(std::string_view name);
  // Checkpoints the session and gives up its lease.
  void let_go(std::string_view name);
  // For a daemon that was expelled: forgets every session, with whatever it had not committed.
  void let_go_of_all();

  std::shared_ptr<Session> create(std::string_view name, vm::Dialect dialect, const storage::Settings& settings);
  // The image comes from outside: it is verified, and arrives paused.
  std::shared_ptr<Session> create(std::string_view name, const storage::Image& image, const storage::Settings& settings,
                                  const storage::Note& note);
  // A new session with a copy of that version, paused, and with the original's settings but not its files.
  std::shared_ptr<Session> fork(const storage::History& original, storage::VersionNumber version,
                                std::string_view name);

  std::shared_ptr<Session> find(std::string_view name);  // Null if there is none.
  std::shared_ptr<Session> get(std::string_view name);   // Throws NotFound.
  std::vector<NamedInfo> list(std::string_view after, std::size_t most,
                              vm::FunctionRef<bool(std::string_view name)> is_wanted);
  void rename(std::string_view name, std::string_view new_name);

  // Pauses the session and frees its name. For a week, restore() brings it back.
  void remove(std::string_view name);
  std::shared_ptr<Session> restore(std::string_view name);
  // Deletes the session of that name, and any that was removed under it, with their history and their files.
  void purge(std::string_view name);
  void purge_expired(vm::Microseconds now);

  LetterBell& letters_waiting() { return letters_waiting_; }
  Membership* membership() const { return membership_; }
  storage::Store& store() { return store_; }
  const Folders& folders() const { return folders_; }
  std::map<std::string, std::uint64_t> counters() const;
  Residency& residency() { return residency_; }

 private:
  std::shared_ptr<Session> add(std::string_view name, const storage::Settings& settings, const storage::Commit& first);
  std::shared_ptr<Session> get_after_change(std::string_view name);
  std::shared_ptr<Session> find_open(std::string_view name);
  std::shared_ptr<Session> open(storage::History history);
  void forget(std::string_view name);
  void require_leases() const;  // Throws Elsewhere if they are in doubt.
  void release(const storage::History& history);
  void close_all(const Error& reason, vm::Microseconds grace);
  Error stopping() const;
  // Closes the session and hides its history. If the store fails, the session goes on.
  void retire(std::string_view name);
  void pause_unopened(const storage::History& history, const storage::Note& note);
  std::vector<storage::History> removed_as(std::string_view prefix);
  void destroy(storage::HistoryId history);

  storage::Store& store_;
  Membership* membership_;
  Folders folders_;
  std::mutex naming_mutex_;   // Held while a session loses a name or gets one back.
  std::mutex opening_mutex_;  // Held while the store is asked for a session, or told of its name.
  std::mutex mutex_;          // Guards the next two, and is never held for long.
  std::map<std::string, std::shared_ptr<Session>, std::less<>> known_;  // Those that were used since the start.
  bool is_stopped_ = false;
  LetterBell letters_waiting_;
  Residency residency_;
  Scheduler scheduler_;
};

}  // namespace cradle::daemon
