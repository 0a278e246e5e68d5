#include "daemon/sessions.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "daemon/cluster/membership.h"
#include "daemon/commits.h"
#include "daemon/limits.h"
#include "daemon/log.h"
#include "daemon/post/links.h"
#include "daemon/post/postbox.h"
#include "storage/upkeep.h"
#include "storage/versions.h"

namespace cradle::daemon {
namespace {

using storage::Origin;

// How long a single step may take to end by itself when the daemon stops.
constexpr vm::Microseconds kGrace = kSecond;

constexpr vm::Microseconds kRemovedKept = 7 * kDay;

std::string removed_prefix(std::string_view name) { return fmt::format("{}{}/", kRemovedMark, name); }

// One session that cannot be read must not keep the daemon from serving the others.
void for_each_session(storage::Store& store, vm::FunctionRef<void(const storage::History&)> visit) {
  for_each_history(store, [&](const storage::History& history) {
    try {
      if (is_session(history.name)) visit(history);
    } catch (const Error& error) {
      log_error("session-trouble", {{"session", history.name}, {"cause", error.what()}});
    }
  });
}

Error moving() {
  return {Failure::Elsewhere,
          "the session is moving to another daemon. What was running goes on there: see `cradle attach`."};
}

}  // namespace

Error no_such_session(std::string_view name) {
  return {Failure::NotFound, fmt::format("there is no session named \"{}\".", name)};
}

Sessions::Sessions(storage::Store& store, Folders folders, std::size_t workers, std::size_t memory_budget,
                   Membership* membership)
    : store_(store),
      membership_(membership),
      folders_(std::move(folders)),
      residency_(memory_budget),
      scheduler_(workers) {}

Sessions::~Sessions() { stop(); }

void Sessions::park(const std::vector<storage::HistoryId>& culprits) {
  if (culprits.empty()) return;
  for_each_session(store_, [&](const storage::History& history) {
    if (std::ranges::count(culprits, history.id) == 0) return;
    const std::lock_guard opening(opening_mutex_);
    storage::History leased = history;
    if (membership_ != nullptr) leased.epoch = membership_->claim(history);
    pause_unopened(leased, {Origin::Park, "it crashed the daemon several times, so it was paused."});
    release(leased);
    log_error("session-parked", {{"session", history.name}});
  });
}

void Sessions::go_on() {
  for_each_session(store_, [&](const storage::History& history) {
    const storage::Version head = store_.head(history.id);
    if (head.state != vm::State::Idle || head.wake_time) get(history.name)->go_on();
  });
}

void Sessions::stop() {
  std::unique_lock lock(mutex_);
  is_stopped_ = true;
  lock.unlock();
  close_all(stopping(), kGrace);
}

Error Sessions::stopping() const {
  if (membership_ != nullptr) return moving();
  return {Failure::Unavailable, "the daemon is stopping. What was running goes on when it starts again."};
}

void Sessions::close_all(const Error& reason, vm::Microseconds grace) {
  std::unique_lock opening(opening_mutex_);
  std::unique_lock lock(mutex_);
  const auto sessions = std::exchange(known_, {});
  lock.unlock();
  opening.unlock();
  for (const auto& [name, session] : sessions) session->hurry(storage::wall_clock() + grace);
  for (const auto& [name, session] : sessions) session->close(reason);
}

// ---- Leases

bool Sessions::is_here(std::string_view name) {
  const std::lock_guard lock(mutex_);
  return known_.contains(name) && (membership_ == nullptr || membership_->is_valid());
}

void Sessions::let_go(std::string_view name) {
  const std::lock_guard one_at_a_time(naming_mutex_);
  const std::shared_ptr<Session> session = get(name);
  session->hurry(storage::wall_clock() + kGrace);
  session->close(moving());
  const std::lock_guard opening(opening_mutex_);
  forget(name);
  release(session->history());
}

void Sessions::let_go_of_all() { close_all(moving(), 0); }

void Sessions::require_leases() const {
  if (membership_ != nullptr) membership_->require_valid();
}

void Sessions::release(const storage::History& history) {
  if (membership_ != nullptr) membership_->release(history);
}

void Sessions::forget(std::string_view name) {
  const std::lock_guard lock(mutex_);
  known_.erase(std::string(name));
}

// ---- Making

std::shared_ptr<Session> Sessions::create(std::string_view name, vm::Dialect dialect,
                                          const storage::Settings& settings) {
  check_name(name);
  check_settings(settings);
  Sandbox fresh(settings);
  fresh.create(dialect);
  return add(name, settings, commit_of(store_, {.number = 0}, fresh.machine(), {Origin::Create}));
}

std::shared_ptr<Session> Sessions::create(std::string_view name, const storage::Image& image,
                                          const storage::Settings& settings, const storage::Note& note) {
  check_name(name);
  check_settings(settings);
  return add(name, settings, commit_of_foreign(store_, {.number = 0}, image, settings, note));
}

std::shared_ptr<Session> Sessions::fork(const storage::History& original, storage::VersionNumber version,
                                        std::string_view name) {
  check_name(name);
  const storage::Note note{Origin::Fork, fmt::format("{} at version {}", original.name, version)};
  storage::Version source = read_version(store_, {original.id, version});
  // What a device held has not been verified.
  if (!is_session(original.name)) return create(name, read_image(store_, source.top), {}, note);
  return add(name, original.settings, copy_of(original.id, std::move(source), 1, note));
}

std::shared_ptr<Session> Sessions::add(std::string_view name, const storage::Settings& settings,
                                       const storage::Commit& first) {
  require_leases();
  folders_.set_aside(store_.create_history(name, settings, first));
  return get_after_change(name);
}

// The caller has done something, so it must not be repeated elsewhere.
std::shared_ptr<Session> Sessions::get_after_change(std::string_view name) {
  try {
    return get(name);
  } catch (const Error& error) {
    if (error.failure() != Failure::Elsewhere) throw;
    throw Error(Failure::Conflict, fmt::format("the session \"{}\" is there now, but not at this daemon.", name));
  }
}

// ---- Finding

std::shared_ptr<Session> Sessions::find(std::string_view name) {
  require_leases();
  if (std::shared_ptr<Session> session = find_open(name); session || !is_session(name)) return session;
  std::unique_lock opening(opening_mutex_);
  if (std::shared_ptr<Session> session = find_open(name)) return session;
  std::optional<storage::History> history = store_.find_history(name);
  if (!history) return nullptr;
  std::shared_ptr<Session> session = open(std::move(*history));
  opening.unlock();
  if (membership_ != nullptr) session->go_on();  // With its lease, no other daemon will see to that.
  return session;
}

std::shared_ptr<Session> Sessions::find_open(std::string_view name) {
  const std::lock_guard lock(mutex_);
  if (is_stopped_) throw stopping();
  const auto known = known_.find(name);
  return known == known_.end() ? nullptr : known->second;
}

std::shared_ptr<Session> Sessions::open(storage::History history) {
  try {
    if (membership_ != nullptr) history.epoch = membership_->claim(history);
    auto session = std::make_shared<Session>(
        Session::Surroundings{store_, scheduler_, residency_, folders_, membership_, letters_waiting_}, history);
    const std::lock_guard lock(mutex_);
    return known_[history.name] = std::move(session);
  } catch (const Error& error) {
    if (membership_ != nullptr && error.failure() == Failure::Unavailable) membership_->suspect_strays();
    throw;
  }
}

std::shared_ptr<Session> Sessions::get(std::string_view name) {
  std::shared_ptr<Session> session = find(name);
  if (session) return session;
  check_name(name);
  throw no_such_session(name);
}

std::vector<NamedInfo> Sessions::list(std::string_view after, std::size_t most,
                                      vm::FunctionRef<bool(std::string_view name)> is_wanted) {
  std::vector<NamedInfo> sessions;
  for (std::string last(after); sessions.size() < most;) {
    const std::vector<storage::History> page = store_.list_histories(last, most - sessions.size());
    if (page.empty()) break;
    last = page.back().name;
    for (const storage::History& history : page) {
      if (!is_session(history.name) || !is_wanted(history.name)) continue;
      try {
        const std::shared_ptr<Session> session = find_open(history.name);
        sessions.push_back(
            {history.name, session ? session->info() : stored_info(store_, history.id, history.settings)});
      } catch (const Error& error) {
        if (error.failure() != Failure::NotFound) throw;  // Else it was removed meanwhile.
      }
    }
  }
  return sessions;
}

void Sessions::rename(std::string_view name, std::string_view new_name) {
  check_name(new_name);
  const std::lock_guard one_at_a_time(naming_mutex_);
  const std::shared_ptr<Session> session = get(name);
  if (const std::vector<std::string> partners = Links(store_).partners_of(name); !partners.empty()) {
    throw Error(Failure::Refused,
                fmt::format("other nodes know \"{0}\" by that name. First: cradle unlink {0} {1}", name, partners[0]));
  }
  const std::lock_guard opening(opening_mutex_);
  if (find_open(name) != session) throw moving();
  try {
    store_.rename_history(session->id(), new_name);
  } catch (const Error& error) {
    // It may have either name now, so it has to be found in the store again.
    if (membership_ != nullptr && error.failure() == Failure::Unavailable) {
      session->hurry(0);
      session->close(error);
      forget(name);
      membership_->suspect_strays();
    }
    throw;
  }
  session->rename(new_name);
  const std::lock_guard lock(mutex_);
  known_.erase(std::string(name));
  known_[std::string(new_name)] = session;
}

// ---- Removing

void Sessions::remove(std::string_view name) {
  if (!get(name)->let_letters_leave()) throw letters_in_the_way(name);
  const std::lock_guard one_at_a_time(naming_mutex_);
  retire(name);
}

std::shared_ptr<Session> Sessions::restore(std::string_view name) {
  check_name(name);
  const std::lock_guard one_at_a_time(naming_mutex_);
  const std::vector<storage::History> removed = removed_as(removed_prefix(name));
  if (removed.empty()) {
    throw Error(Failure::NotFound, fmt::format("no session named \"{}\" was removed in the last week.", name));
  }
  if (store_.find_history(name)) {
    throw Error(Failure::Exists,
                fmt::format("another session is named \"{}\" now. Rename it first, with `cradle mv`.", name));
  }
  require_leases();
  store_.rename_history(removed.back().id, name);
  return get_after_change(name);
}

void Sessions::purge(std::string_view name) {
  check_name(name);
  const std::lock_guard one_at_a_time(naming_mutex_);
  if (find(name) || removed_as(removed_prefix(name)).empty()) retire(name);
  for (const storage::History& history : removed_as(removed_prefix(name))) destroy(history.id);
}

void Sessions::purge_expired(vm::Microseconds now) {
  const std::lock_guard one_at_a_time(naming_mutex_);
  for (const storage::History& history : removed_as(kRemovedMark)) {
    if (std::stoll(history.name.substr(history.name.find('/') + 1)) < now - kRemovedKept) destroy(history.id);
  }
}

void Sessions::retire(std::string_view name) {
  const std::shared_ptr<Session> session = get(name);
  Links(store_).remove_all_of(name);
  session->hurry(0);
  session->close(Error(Failure::NotFound, fmt::format("the session \"{}\" was removed.", name)));
  std::unique_lock opening(opening_mutex_);
  forget(name);
  try {
    pause_unopened(session->history(), {Origin::Pause});
    store_.rename_history(session->id(), fmt::format("{}{:020}", removed_prefix(name), storage::wall_clock()));
  } catch (const Error&) {
    opening.unlock();
    if (membership_ != nullptr) {
      membership_->suspect_strays();
    } else {
      get(name)->go_on();
    }
    throw;
  }
  release(session->history());
}

void Sessions::pause_unopened(const storage::History& history, const storage::Note& note) {
  const storage::Version head = store_.head(history.id);
  if (head.state == vm::State::Idle || head.state == vm::State::Paused) return;
  storage::Commit paused = copy_of(history.id, head, head.number + 1, note);
  paused.version.pending = head.pending;  // These are still the same evaluations, with the same clients.
  if (head.wake_time == storage::kLettersWait && note.origin != Origin::Park) paused.version.wake_time = head.wake_time;
  paused.epoch = history.epoch;
  store_.commit(history.id, paused);
}

// Oldest first, for one name.
std::vector<storage::History> Sessions::removed_as(std::string_view prefix) {
  std::vector<storage::History> removed;
  for (;;) {
    std::vector<storage::History> next = store_.list_histories(removed.empty() ? prefix : removed.back().name, 1);
    if (next.empty() || !next[0].name.starts_with(prefix)) return removed;
    removed.push_back(std::move(next[0]));
  }
}

void Sessions::destroy(storage::HistoryId history) {
  store_.remove_history(history);
  folders_.remove(history);
}

std::map<std::string, std::uint64_t> Sessions::counters() const {
  const storage::StoreCounters stored = store_.counters();
  const Residency::Usage resident = residency_.usage();
  return {{"commits", stored.versions},
          {"transactions", stored.transactions},
          {"block_bytes_written", stored.block_bytes},
          {"sessions_in_memory", resident.sessions},
          {"session_memory_bytes", resident.bytes},
          {"sessions_scheduled", scheduler_.size()}};
}

}  // namespace cradle::daemon
