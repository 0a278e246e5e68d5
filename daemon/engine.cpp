#include "daemon/engine.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "daemon/commits.h"
#include "daemon/limits.h"
#include "daemon/post/links.h"
#include "daemon/post/postbox.h"
#include "storage/versions.h"
#include "vm/processes/nodes.h"

namespace cradle::daemon {
namespace {

using storage::Origin;
using storage::wall_clock;

// Steps between two looks at the clock: about a tenth of a millisecond.
constexpr std::uint32_t kStepsAtOnce = 10'000;

constexpr vm::Microseconds kCheckpointInterval = kSecond;
constexpr int kWorkPerCheckpointCost = 16;  // Keeps checkpoints well under a tenth of a computation's time.
constexpr vm::Microseconds kLongestPostponement = 5 * kSecond;
// A new evaluation is saved sooner, so that a crash is unlikely to lose the fact that it was asked for.
constexpr vm::Microseconds kFirstCheckpoint = 100 * kMillisecond;
constexpr vm::Microseconds kLongestRetryDelay = 16 * kSecond;

constexpr std::string_view kAtomicWaits =
    "the evaluation waits for a message or for its screen, but nothing leaves or reaches a session during an atomic "
    "one";

storage::Note note_of(const EvaluationRequest& request) {
  if (request.purpose == vm::Purpose::Evaluate) return {Origin::Evaluate, excerpt(request.source.text)};
  return {Origin::Load, excerpt(request.source.name)};
}

Error changed_meanwhile() { return {Failure::Conflict, "the session was changed meanwhile. Try again."}; }

bool is_copy(Origin origin) {
  return origin == Origin::Import || origin == Origin::Fork || origin == Origin::Rollback || origin == Origin::Pull;
}

}  // namespace

Engine::Engine(storage::Store& store, const storage::History& history, const Folders& folders,
               const StopRequests& stops, std::function<std::string()> name)
    : store_(store),
      history_(history.id),
      epoch_(history.epoch),
      settings_(history.settings),
      folders_(folders),
      stops_(stops),
      name_(std::move(name)),
      head_(store.head(history.id)) {
  drop_machine();
}

vm::Machine& Engine::machine() {
  if (sandbox_) return sandbox_->machine();
  read_head();
  auto sandbox = std::make_unique<Sandbox>(settings_, static_cast<Observer*>(this));
  try {
    sandbox->open_stored(store_, head_);
  } catch (const Error& error) {
    if (error.failure() != Failure::Damaged) throw;
    throw Error(Failure::Damaged, fmt::format("version {} is damaged: {} `cradle store check` shows which are whole, "
                                              "and `cradle rollback` goes back to one.",
                                              head_.number, error.what()));
  }
  sandbox_ = std::move(sandbox);
  saved_heap_bytes_ = sandbox_->machine().heap_bytes();
  if (is_copy(head_.note.origin)) vm::disown_letters(sandbox_->machine().vm());
  name_node();
  checkpoint_time_ = std::min(head_.time, wall_clock()) + kCheckpointInterval;
  return sandbox_->machine();
}

// With a new stamp each time, since the store cannot tell whether this version has had another future.
void Engine::name_node() {
  vm::Heap& heap = sandbox_->machine().vm();
  vm::name_node(heap, name_(), random_stamp());
  heap.take_fault();  // With its heap full it keeps its old name, until the next evaluation.
}

void Engine::catch_up() {
  if (!is_head_in_doubt_ || sandbox_) return;
  read_head();
  head_.top = {};
}

void Engine::read_head() {
  storage::Version head = store_.head(history_);
  if (head.number != head_.number) {
    ledger_.fail(changed_meanwhile());
    ledger_.take_up(head.pending);
  }
  head_ = std::move(head);
  is_head_in_doubt_ = false;
}

// ---- Evaluations

vm::EvaluationId Engine::start(const EvaluationRequest& request, const std::shared_ptr<Feed>& feed) {
  // First, so that a request is looked for in the very version that its evaluation would extend.
  machine();
  std::optional<vm::EvaluationId> evaluation = repeat(request.request_id, feed);
  if (!evaluation) {
    evaluation = begin(request);
    ledger_.follow(*evaluation, feed);
  }
  if (request.detach && unsaved_since_) commit({Origin::Start, note_of(request).source});
  return *evaluation;
}

std::optional<vm::EvaluationId> Engine::repeat(const std::string& request_id, const std::shared_ptr<Feed>& feed) {
  if (request_id.empty()) return std::nullopt;
  if (const std::optional<vm::EvaluationId> unfinished = ledger_.find_request(request_id))
    return attach(*unfinished, feed);
  const std::optional<storage::Receipt> receipt = store_.find_receipt(history_, request_id);
  if (!receipt) return std::nullopt;
  if (receipt->version > head_.number) {
    abandon(changed_meanwhile());
    throw changed_meanwhile();
  }

  if (receipt->version == head_.number && machine().evaluation(receipt->evaluation)) {
    attach(receipt->evaluation, feed);
  } else {
    feed->skip(receipt->missing_bytes);
    feed->add(receipt->outcome.ending == vm::Ending::Failed ? vm::Channel::Error : vm::Channel::Value, receipt->result);
  }
  feed->conclude({receipt->outcome, receipt->timed_out, receipt->version});
  return receipt->evaluation;
}

vm::EvaluationId Engine::begin(const EvaluationRequest& request) {
  if (ledger_.size() >= kMaxUnfinishedEvaluations) {
    throw Error(
        Failure::Full,
        fmt::format("the session has {} unfinished evaluations. Wait for one, or interrupt them.", ledger_.size()));
  }
  if (request.atomic && (state() == vm::State::Running || wake_time())) {
    throw Error(Failure::Refused,
                "undoing an atomic evaluation would undo the work of the processes that run or sleep. "
                "Pause or interrupt them first.");
  }
  if (const vm::Heap& heap = machine().vm(); heap.text(heap.root(vm::RootSlot::Node)) != name_()) name_node();
  std::vector<vm::SourceFile> attachments;
  for (const SourceText& file : request.attachments) attachments.push_back({file.name, file.text});
  const vm::Result<vm::EvaluationId> evaluation =
      machine().start({request.purpose, {request.source.name, request.source.text}, attachments});
  if (!evaluation.ok()) {
    const bool is_full = evaluation.status().problem() == vm::Problem::NoMemory;
    const bool is_text_large = request.source.text.size() > machine().vm().limits().heap_bytes / 8;
    throw Error(is_full ? Failure::Full : Failure::Refused,
                fmt::format("the evaluation cannot start: {}. {}", evaluation.status().reason(),
                            is_text_large ? "Give it in smaller parts, or use a session with a larger --max-heap."
                                          : "`cradle rollback` goes back to an earlier version."));
  }

  const vm::Microseconds now = wall_clock();
  const vm::Microseconds timeout = request.timeout != 0 ? request.timeout : settings_.timeout;
  ledger_.open({*evaluation, request.request_id, timeout == 0 ? 0 : now + timeout, note_of(request)});
  if (request.atomic) atomic_ = *evaluation;
  checkpoint_time_ = unsaved_since_ ? std::min(checkpoint_time_, now + kFirstCheckpoint) : now + kFirstCheckpoint;
  note_work();
  retry_time_ = 0;
  return *evaluation;
}

vm::EvaluationId Engine::attach(vm::EvaluationId evaluation, const std::shared_ptr<Feed>& feed) {
  const bool is_named = evaluation != vm::EvaluationId::None;
  const std::optional<vm::EvaluationInfo> info =
      is_named ? machine().evaluation(evaluation) : machine().current_evaluation();
  if (!info) {
    throw Error(Failure::NotFound, is_named
                                       ? "the session keeps only unfinished evaluations and the one that ended last."
                                       : "nothing has been evaluated in this session yet.");
  }
  feed->skip(info->dropped_bytes);
  machine().replay(info->id, [&](vm::Channel channel, std::string_view text) { feed->add(channel, text); });
  if (info->state == vm::State::Idle) {
    const bool timed_out =
        info->outcome.ending == vm::Ending::Interrupted && store_.find_receipt(history_, id_of_time_out(info->id));
    feed->conclude({info->outcome, timed_out, head_.number});
  } else {
    ledger_.follow(info->id, feed);
  }
  return info->id;
}

void Engine::interrupt(vm::EvaluationId evaluation) {
  const bool is_all = evaluation == vm::EvaluationId::None;
  // First, because undoing it would bring the others back.
  if (is_in_atomic() && (is_all || evaluation == atomic_)) {
    machine().interrupt(atomic_);
    settle();
  }
  if (state() == vm::State::Idle) return;
  if (is_in_atomic())
    throw Error(Failure::Refused, "an atomic evaluation is running. Wait for it, or interrupt everything.");
  if (is_all) {
    machine().interrupt();
  } else {
    machine().interrupt(evaluation);
  }
  if (is_all || ledger_.has_endings()) commit({Origin::Interrupt, ledger_.note_of_ending().source});
}

void Engine::write(vm::EvaluationId evaluation, vm::Channel channel, std::string_view text) {
  ledger_.write(evaluation, channel, text);
}

void Engine::finished(vm::EvaluationId evaluation, vm::Outcome outcome) { ledger_.finish(evaluation, outcome); }

bool Engine::should_stop(vm::EvaluationId evaluation) {
  const vm::Microseconds now = wall_clock();
  if (stops_.is_abandoned(now)) is_abandoned_ = true;
  return is_abandoned_ || stops_.is_interrupted(evaluation) || ledger_.times_out(evaluation, now);
}

// If the store cannot say, the courier will.
bool Engine::is_linked(std::string_view node) {
  try {
    return Links(store_).exists(name_(), node);
  } catch (const Error&) {
    return true;
  }
}

// ---- Letters

bool Engine::has_letters() const {
  if (sandbox_) return vm::has_letters(sandbox_->machine().vm());
  return hibernates_with_letters_ || head_.wake_time == storage::kLettersWait;
}

void Engine::for_each_destination(vm::FunctionRef<void(std::string_view)> visit) const {
  if (sandbox_) vm::for_each_destination(sandbox_->machine().vm(), visit);
}

// Before the head is replaced. Returns how many letters it has taken. One that cannot be opened can still be replaced.
std::uint32_t Engine::take_leave() {
  flush();
  try {
    machine();
  } catch (const Error& error) {
    if (error.failure() == Failure::Unavailable) throw;
    return 0;
  }
  if (has_letters()) throw letters_in_the_way(name_());
  return vm::letters_taken(machine().vm());
}

// ---- Running

void Engine::run(vm::Microseconds duration, vm::FunctionRef<bool()> should_yield) {
  try {
    catch_up();
    end_overdue(wall_clock());
    if (state() == vm::State::Running || wake_time().value_or(INT64_MAX) <= wall_clock()) {
      const auto end = std::chrono::steady_clock::now() + std::chrono::microseconds(duration);
      const auto goes_on = [&] {
        return !ledger_.has_endings() && !should_yield() && std::chrono::steady_clock::now() < end;
      };
      while (machine().run(kStepsAtOnce, goes_on) == vm::State::Running && goes_on()) {
      }
      note_work();
    }
    if (is_abandoned_) return abandon(Error(Failure::Unavailable, "the session was stopped within a long step."));
    ledger_.pass_on_text();
    settle();
  } catch (const Error& error) {
    abandon(error);
  } catch (const std::bad_alloc&) {
    abandon(Error(Failure::Full, "the daemon is out of memory."));
  }
}

void Engine::end_overdue(vm::Microseconds now) {
  for (const storage::Pending* first = ledger_.first_deadline(); first != nullptr; first = ledger_.first_deadline()) {
    const vm::EvaluationId evaluation = first->evaluation;
    if (!ledger_.times_out(evaluation, now)) return;
    machine().interrupt(evaluation);
    if (!ledger_.outcome(evaluation)) ledger_.finish(evaluation, {vm::Ending::Interrupted});
  }
}

std::optional<vm::Microseconds> Engine::next_work() const {
  vm::Microseconds next = state() == vm::State::Running ? wall_clock() : wake_time().value_or(INT64_MAX);
  if (const storage::Pending* first = ledger_.first_deadline()) next = std::min(next, first->deadline);
  if (is_head_in_doubt_ && !sandbox_) next = retry_time_;
  if (unsaved_since_ && !is_in_atomic()) next = std::min(next, checkpoint_time_);
  return next == INT64_MAX ? std::nullopt : std::optional(std::max(next, retry_time_));
}

// Commits, if there is a reason to.
void Engine::settle() {
  if (is_in_atomic()) {
    if (!ledger_.outcome(atomic_) && state() == vm::State::Waiting && !wake_time()) {
      ledger_.write(atomic_, vm::Channel::Error, kAtomicWaits);
      ledger_.finish(atomic_, {vm::Ending::Failed});
    }
    const std::optional<vm::Outcome> outcome = ledger_.outcome(atomic_);
    if (!outcome) return;
    atomic_ = vm::EvaluationId::None;
    if (outcome->ending != vm::Ending::Returned) {
      ledger_.acknowledge(head_.number);
      return drop_machine();
    }
  }
  if (ledger_.has_endings()) return commit(ledger_.note_of_ending());
  const bool is_at_rest = state() == vm::State::Idle || state() == vm::State::Paused;
  if (is_at_rest) return flush();
  if (is_checkpoint_due()) checkpoint();
}

// ---- Saving

void Engine::note_work() {
  if (!unsaved_since_) unsaved_since_ = wall_clock();
}

// One that is dear beside the work that it would save is put off. But a heap that only grows never gets cheaper to
// save.
bool Engine::is_checkpoint_due() {
  if (!unsaved_since_ || wall_clock() < checkpoint_time_) return false;
  if (checkpoint_time_ == kAtOnce) return true;
  const auto is_worth_storing = [this](std::uint64_t bytes) {
    checkpoint_time_ = *unsaved_since_ + std::min(time_to_store(bytes) * kWorkPerCheckpointCost, kLongestPostponement);
    return wall_clock() >= checkpoint_time_;
  };
  // The heap's growth is the least that is unsaved, and takes no counting.
  const std::size_t growth = std::max(machine().heap_bytes(), saved_heap_bytes_) - saved_heap_bytes_;
  return is_worth_storing(growth) && is_worth_storing(unsaved_bytes(machine().image()));
}

// Nobody waits for a checkpoint, so if one fails the computation goes on, and the next may succeed. One that
// only seemed to fail makes the next a Conflict, after which the computation goes on from it.
void Engine::checkpoint() {
  try {
    save({Origin::Checkpoint});
  } catch (const Error& error) {
    if (error.failure() == Failure::Conflict) throw;
    trouble_ = error.what();
    checkpoint_time_ = wall_clock() + kCheckpointInterval;
  }
}

void Engine::commit(const storage::Note& note) {
  try {
    save(note);
  } catch (const Error& cause) {
    const bool is_head_known = cause.failure() != Failure::Unavailable && cause.failure() != Failure::Conflict;
    const Error error(cause.failure(),
                      is_head_known ? fmt::format("{} The session is back at version {}.", cause.what(), head_.number)
                                    : cause.what());
    abandon(error);
    throw Error(error);
  }
}

void Engine::run_and_commit(vm::Microseconds duration, const storage::Note& note) {
  const storage::VersionNumber before = head_.number;
  note_work();
  checkpoint_time_ = wall_clock() + kCheckpointInterval;
  run(duration, [] { return false; });
  if (unsaved_since_) return commit(note);
  if (head_.number == before) throw Error(Failure::Io, trouble_);
}

void Engine::flush() {
  if (unsaved_since_ && !is_in_atomic()) commit({Origin::Checkpoint});
}

void Engine::save(const storage::Note& note) {
  const vm::Microseconds start = wall_clock();
  vm::Machine& live = machine();
  storage::Commit commit = commit_of(store_, head_, live, note);
  if (has_letters()) commit.version.wake_time = storage::kLettersWait;
  ledger_.record(commit);
  sandbox_->sync_files();
  store(commit);
  live.image().mark_saved();
  saved_heap_bytes_ = live.heap_bytes();

  head_ = std::move(commit.version);
  unsaved_since_.reset();
  trouble_.clear();
  retry_delay_ = 0;
  const vm::Microseconds now = wall_clock();
  checkpoint_time_ = now + std::max(kCheckpointInterval, (now - start) * kWorkPerCheckpointCost);
  ledger_.acknowledge(head_.number);
}

void Engine::store(storage::Commit& commit) {
  commit.epoch = epoch_;
  store_.commit(history_, commit);
}

std::uint32_t Engine::roll_back(storage::VersionNumber version) {
  storage::Version original = read_version(store_, {history_, version});
  const std::uint32_t taken = take_leave();
  adopt(copy_of(history_, std::move(original), head_.number + 1,
                {Origin::Rollback, fmt::format("to version {}", version)}));
  return taken == 0 ? 0 : taken - std::min(taken, take_leave());
}

void Engine::replace(const storage::Image& foreign, const storage::Note& note) {
  take_leave();
  adopt(commit_of_foreign(store_, store_.head(history_), foreign, settings_, note));
}

// Makes a head of a version that did not come from the machine.
void Engine::adopt(storage::Commit commit) {
  try {
    store(commit);
  } catch (const Error& error) {
    if (error.failure() == Failure::Unavailable) abandon(error);  // The machine may no longer be the head.
    throw;
  }
  head_ = std::move(commit.version);
  trouble_.clear();
  ledger_.fail(
      Error(Failure::Conflict, "the session was given another image, in which nothing runs until it is resumed."));
  drop_machine();
}

// ---- Leaving memory

void Engine::hibernate() {
  if (unsaved_since_ || state() == vm::State::Running) return;
  // The courier has been told of its letters, and wakes it when it can take them.
  const bool keeps_letters = has_letters();
  head_.wake_time = wake_time();
  drop_machine();
  hibernates_with_letters_ = keeps_letters;
}

void Engine::abandon(const Error& error) {
  ledger_.fail(error);
  drop_machine();
  // Work that the head has will be done again, with its effects outside the image, so not at once and not too often.
  if (retry_time_ <= wall_clock()) retry_delay_ = std::clamp(2 * retry_delay_, kSecond, kLongestRetryDelay);
  retry_time_ = wall_clock() + retry_delay_;
  trouble_ = error.what();
  is_head_in_doubt_ = true;
}

void Engine::drop_machine() {
  sandbox_.reset();
  head_.top = {};
  ledger_.take_up(head_.pending);
  unsaved_since_.reset();
  is_abandoned_ = false;
  hibernates_with_letters_ = false;
  atomic_ = vm::EvaluationId::None;
}

std::optional<std::size_t> Engine::heap_bytes() const {
  return sandbox_ ? std::optional(sandbox_->machine().heap_bytes()) : std::nullopt;
}

}  // namespace cradle::daemon
