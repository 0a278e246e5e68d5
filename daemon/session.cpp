#include "daemon/session.h"

#include <fmt/core.h>

#include "daemon/cluster/membership.h"
#include "daemon/limits.h"
#include "daemon/log.h"
#include "storage/tree.h"
#include "storage/versions.h"

namespace cradle::daemon {
namespace {

using storage::Origin;

constexpr vm::Microseconds kSlice = 10 * kMillisecond;
constexpr vm::Microseconds kFirstSlice = 2 * kMillisecond;  // Its client hears nothing meanwhile.
constexpr std::chrono::seconds kTimeForLetters{2};
constexpr std::chrono::milliseconds kLookAtClient{200};
constexpr vm::Microseconds kLookAtLease = 100 * kMillisecond;

}  // namespace

TargetInfo stored_info(storage::Store& store, storage::HistoryId session, const storage::Settings& settings) {
  const storage::Version head = store.head(session);
  TargetInfo info{head.number, head.state, 0, head.dialect, head.time, {}, settings};
  if (head.wake_time != storage::kLettersWait) info.wake_at = head.wake_time;
  if (head.note.origin == Origin::Park) info.trouble = head.note.source;
  try {
    info.image_bytes = image_size(store, head.top);
  } catch (const Error& error) {
    if (error.failure() != Failure::Damaged) throw;
    info.trouble = error.what();
  }
  return info;
}

Session::Session(Surroundings surroundings, const storage::History& history)
    : surroundings_(surroundings),
      id_(history.id),
      epoch_(history.epoch),
      settings_(history.settings),
      engine_(surroundings.store, history, surroundings.folders, stops_, [this] { return name(); }),
      published_{history.name, engine_.state(), engine_.wake_time(), engine_.has_letters()} {}

// ---- Turns

// It delegates so that the destructor ends the turn if this throws.
Session::Hold::Hold(Session& session, Need need, Listener* client) : Hold(session.take_turn(need, client)) {
  if (need == Need::Turn) return;
  if (session_.closed_) throw Error(*session_.closed_);
  engine().catch_up();
  if (need >= Need::Committed) engine().flush();
}

Session::Hold::~Hold() {
  session_.schedule(session_.end_turn());
  session_.surroundings_.residency.enforce_budget();
}

storage::VersionId Session::Hold::commit(const storage::Note& note) {
  engine().commit(note);
  return head();
}

storage::VersionId Session::Hold::replace(const storage::Image& image, const storage::Note& note) {
  engine().replace(image, note);
  return head();
}

Session::Hold Session::hold() { return {*this, Hold::Need::Committed}; }

// An atomic evaluation may start between the wait and the turn, which is then given back.
Session& Session::take_turn(Hold::Need need, Listener* client) {
  const bool shuns_atomic = need >= Hold::Need::OutsideAtomic;
  for (;;) {
    if (shuns_atomic) wait_out_atomic(client);
    turn_.lock();
    if (!shuns_atomic || !engine_.is_in_atomic()) return *this;
    schedule(end_turn());
  }
}

// What has not started when its client leaves is not wanted any more.
void Session::wait_out_atomic(Listener* client) {
  while (is_in_atomic()) {
    std::unique_lock lock(published_mutex_);
    published_changed_.wait_for(lock, kLookAtClient, [this] { return !published_.is_in_atomic; });
    lock.unlock();
    if (client != nullptr && client->is_gone()) {
      throw Error(Failure::Unavailable, "the client left while an atomic evaluation had the session.");
    }
  }
}

std::optional<vm::Microseconds> Session::end_turn() {
  const std::lock_guard turn(turn_, std::adopt_lock);
  surroundings_.residency.report(shared_from_this(), engine_.heap_bytes());
  engine_.for_each_destination([this](std::string_view to) { surroundings_.letters_waiting.ring(name(), to); });
  const std::lock_guard lock(published_mutex_);
  if (!closed_ && !engine_.trouble().empty() && engine_.trouble() != published_.trouble) {
    log_error("session-trouble", {{"session", published_.name}, {"cause", engine_.trouble()}});
  }
  published_ = {std::move(published_.name), engine_.state(),        engine_.wake_time(),   engine_.has_letters(),
                engine_.trouble(),          engine_.is_in_atomic(), engine_.head().number, closed_.has_value()};
  published_changed_.notify_all();
  return closed_ ? std::nullopt : engine_.next_work();
}

void Session::schedule(std::optional<vm::Microseconds> time) {
  if (time) surroundings_.scheduler.schedule(shared_from_this(), *time);
}

std::optional<vm::Microseconds> Session::work() { return work_for(kSlice); }

std::optional<vm::Microseconds> Session::work_for(vm::Microseconds duration) {
  // Whoever has the turn schedules the session when it ends, so no worker need wait for it.
  if (!turn_.try_lock()) return std::nullopt;
  const Suspect suspect(id_);
  // If the lease is in doubt, another daemon may be running the session by now.
  const bool may_run = surroundings_.membership == nullptr || surroundings_.membership->is_valid();
  if (!closed_ && may_run) engine_.run(duration, [this] { return turn_.is_wanted(); });
  std::optional<vm::Microseconds> next = end_turn();
  if (next && !may_run) next = std::max(*next, storage::wall_clock() + kLookAtLease);
  surroundings_.residency.enforce_budget();
  return next;
}

void Session::try_to_hibernate() {
  if (!turn_.try_lock()) return;
  engine_.hibernate();
  schedule(end_turn());
}

void Session::go_on() { const Hold hold(*this, Hold::Need::Turn); }

void Session::close(const Error& reason) {
  const Hold hold(*this, Hold::Need::Turn);
  closed_ = reason;
  try {
    engine_.flush();
  } catch (const Error& error) {
    log_error("checkpoint-failed", {{"session", name()}, {"cause", error.what()}});
  }
  engine_.abandon(reason.failure() == Failure::Elsewhere ? Error(Failure::Unavailable, reason.what()) : reason);
}

// ---- Calls

// An evaluation is concluded just before its turn ends. Its client must not hear of that and then see the state before.
std::optional<Conclusion> Session::follow(Feed& feed, Listener& listener) {
  const std::optional<Conclusion> conclusion = feed.drain(listener);
  std::unique_lock lock(published_mutex_);
  published_changed_.wait(lock, [&] { return !conclusion || published_.version >= conclusion->version; });
  return conclusion;
}

std::optional<Conclusion> Session::evaluate(const EvaluationRequest& request, Listener& listener) {
  if (request.atomic && request.detach) {
    throw Error(Failure::Invalid, "an atomic evaluation cannot be detached: nothing of it is durable before its end.");
  }
  const auto feed = std::make_shared<Feed>();
  vm::EvaluationId evaluation{};
  {
    const Hold hold(*this, Hold::Need::OutsideAtomic, &listener);
    evaluation = engine_.start(request, feed);
    // A live client first needs the number, with which it can interrupt even a first step that is long.
    if (!request.detach && !listener.is_live()) engine_.run(kFirstSlice, [] { return false; });
  }
  listener.started(evaluation);
  if (request.detach) return std::nullopt;
  if (listener.is_live()) schedule(work_for(kFirstSlice));  // In case every worker is busy.
  return follow(*feed, listener);
}

std::optional<Conclusion> Session::attach(vm::EvaluationId evaluation, Listener& listener) {
  const auto feed = std::make_shared<Feed>();
  const vm::EvaluationId found = Hold(*this, Hold::Need::Open).engine().attach(evaluation, feed);
  listener.started(found);
  return follow(*feed, listener);
}

void Session::interrupt(vm::EvaluationId evaluation) {
  std::optional<StopRequests::Interrupt> request(std::in_place, stops_, evaluation);
  const Hold hold(*this, Hold::Need::Open);
  request.reset();  // Within the turn, or it could end an evaluation that starts after this one.
  engine_.interrupt(evaluation);
}

bool Session::interrupt_process(std::uint32_t number) {
  Hold hold(*this, Hold::Need::OutsideAtomic);
  if (!hold.machine().interrupt_process(number)) return false;
  hold.commit({Origin::Interrupt, fmt::format("process {}", number)});
  return true;
}

std::vector<ProcessInfo> Session::processes() {
  std::vector<ProcessInfo> processes;
  Hold(*this, Hold::Need::Open).machine().for_each_process([&](const vm::ProcessInfo& process) {
    processes.push_back(ProcessInfo::copy_of(process));
  });
  return processes;
}

void Session::pause() {
  Hold hold(*this, Hold::Need::OutsideAtomic);
  if (engine_.state() == vm::State::Idle || engine_.state() == vm::State::Paused) return;
  hold.machine().pause();
  hold.commit({Origin::Pause});
}

void Session::resume() {
  Hold hold(*this, Hold::Need::OutsideAtomic);
  if (engine_.state() == vm::State::Idle) return;
  hold.machine().resume();
  hold.commit({Origin::Resume});
}

TargetInfo Session::info() {
  // In this order, so that the version is never older than the state.
  std::unique_lock lock(published_mutex_);
  const Published now = published_;
  lock.unlock();
  TargetInfo info = stored_info(surroundings_.store, id_, settings_);
  info.state = now.state;
  if (now.wake_time != storage::kLettersWait) info.wake_at = now.wake_time;
  if (info.trouble.empty()) info.trouble = now.trouble;
  return info;
}

std::vector<LoadedSource> Session::sources() {
  std::vector<LoadedSource> sources;
  Hold(*this, Hold::Need::Open)
      .machine()
      .list_sources(
          [&](const vm::SourceInfo& source) {
            sources.push_back({std::string(source.name), std::string(source.title), source.is_file});
          },
          [&](std::string_view name) { sources.back().names.emplace_back(name); });
  return sources;
}

void Session::pop_source() {
  Hold hold(*this, Hold::Need::OutsideAtomic);
  if (const vm::Status status = hold.machine().pop_source(); !status.ok()) {
    throw Error(Failure::Refused, fmt::format("{}.", status.reason()));
  }
  hold.commit({Origin::Pop});
}

std::vector<std::string> Session::complete(std::string_view prefix) {
  std::vector<std::string> names;
  Hold(*this, Hold::Need::Open).machine().for_each_name([&](std::string_view name) {
    if (name.starts_with(prefix)) names.emplace_back(name);
  });
  return names;
}

std::string Session::describe(std::string_view name) {
  std::string usage;
  Hold(*this, Hold::Need::Open).machine().describe(name, [&](std::string_view text) { usage += text; });
  return usage;
}

Session::Progress Session::progress() const {
  const std::lock_guard lock(published_mutex_);
  return published_.progress();
}

bool Session::await_progress(const Progress& before, std::chrono::milliseconds patience) {
  std::unique_lock lock(published_mutex_);
  return published_changed_.wait_for(
      lock, patience, [&] { return before.state == vm::State::Running || published_.progress() != before; });
}

void Session::look(vm::FunctionRef<void(const vm::Heap&)> visit) {
  visit(Hold(*this, Hold::Need::Open).machine().vm());
}

void Session::stimulate(const storage::Note& note, vm::FunctionRef<bool(vm::Machine&)> change) {
  Hold hold(*this, Hold::Need::OutsideAtomic);
  if (change(hold.machine())) engine_.run_and_commit(kSlice, note);
}

storage::VersionId Session::checkpoint() {
  const Hold hold(*this, Hold::Need::Open);
  engine_.flush();
  return hold.head();
}

std::uint32_t Session::roll_back(storage::VersionNumber version) {
  let_letters_leave();
  const Hold hold(*this, Hold::Need::OutsideAtomic);
  return engine_.roll_back(version);
}

bool Session::let_letters_leave() {
  std::unique_lock lock(published_mutex_);
  return published_changed_.wait_for(lock, kTimeForLetters, [this] { return !published_.has_letters; });
}

bool Session::is_in_atomic() const {
  const std::lock_guard lock(published_mutex_);
  return published_.is_in_atomic;
}

std::string Session::name() const {
  const std::lock_guard lock(published_mutex_);
  return published_.name;
}

void Session::rename(std::string_view name) {
  const std::lock_guard lock(published_mutex_);
  published_.name = name;
}

}  // namespace cradle::daemon
