#include "daemon/ledger.h"

namespace cradle::daemon {
namespace {

constexpr std::size_t kExcerptBytes = 400;
constexpr std::size_t kReceiptBytes = std::size_t{64} << 10;

}  // namespace

std::string id_of_time_out(vm::EvaluationId evaluation) {
  return '\xff' + std::to_string(static_cast<std::uint32_t>(evaluation));
}

std::string excerpt(std::string_view text) {
  if (text.size() <= kExcerptBytes) return std::string(text);
  const auto continues_a_character = [](unsigned char c) { return (c & 0xc0) == 0x80; };
  std::size_t end = kExcerptBytes;
  while (end > 0 && continues_a_character(static_cast<unsigned char>(text[end]))) --end;
  return std::string(text.substr(0, end)) + "...";
}

void Ledger::Entry::for_each_feed(vm::FunctionRef<void(Feed&)> visit) const {
  for (const std::weak_ptr<Feed>& follower : feeds) {
    if (const std::shared_ptr<Feed> feed = follower.lock()) visit(*feed);
  }
}

void Ledger::take_up(const std::vector<storage::Pending>& pending) {
  for (const storage::Pending& evaluation : pending) open(evaluation);
}

void Ledger::open(const storage::Pending& evaluation) { entries_[evaluation.evaluation].pending = evaluation; }

Ledger::Entry& Ledger::entry_for(vm::EvaluationId evaluation) {
  if (!entries_.contains(evaluation)) open({.evaluation = evaluation, .note = {storage::Origin::Evaluate}});
  return entries_[evaluation];
}

void Ledger::follow(vm::EvaluationId evaluation, const std::shared_ptr<Feed>& feed) {
  std::vector<std::weak_ptr<Feed>>& feeds = entry_for(evaluation).feeds;
  std::erase_if(feeds, [](const std::weak_ptr<Feed>& follower) { return follower.expired(); });
  feeds.push_back(feed);
}

std::optional<vm::EvaluationId> Ledger::find_request(std::string_view request_id) const {
  for (const auto& [evaluation, entry] : entries_) {
    if (entry.pending.request_id == request_id) return evaluation;
  }
  return std::nullopt;
}

void Ledger::write(vm::EvaluationId evaluation, vm::Channel channel, std::string_view text) {
  // A process may outlive its evaluation and go on printing, but only one that is about to end has a value.
  if (channel != vm::Channel::Value && !entries_.contains(evaluation)) return;
  Entry& entry = entry_for(evaluation);
  entry.written_bytes += text.size();
  if (channel == vm::Channel::Value || channel == vm::Channel::Error) {
    entry.result += text.substr(0, kReceiptBytes + 1 - entry.result.size());
  }
  entry.for_each_feed([&](Feed& feed) { feed.add(channel, text); });
}

void Ledger::finish(vm::EvaluationId evaluation, vm::Outcome outcome) {
  entry_for(evaluation).outcome = outcome;
  ++endings_;
}

void Ledger::pass_on_text() {
  for (const auto& [evaluation, entry] : entries_) entry.for_each_feed([](Feed& feed) { feed.pass_on(); });
}

std::optional<vm::Outcome> Ledger::outcome(vm::EvaluationId evaluation) const {
  const auto found = entries_.find(evaluation);
  return found == entries_.end() ? std::nullopt : found->second.outcome;
}

const storage::Pending* Ledger::first_deadline() const {
  const storage::Pending* first = nullptr;
  for (const auto& [evaluation, entry] : entries_) {
    if (entry.outcome || entry.pending.deadline == 0) continue;
    if (first == nullptr || entry.pending.deadline < first->deadline) first = &entry.pending;
  }
  return first;
}

bool Ledger::times_out(vm::EvaluationId evaluation, vm::Microseconds now) {
  const auto found = entries_.find(evaluation);
  if (found == entries_.end()) return false;
  Entry& entry = found->second;
  entry.timed_out = entry.pending.deadline != 0 && entry.pending.deadline <= now;
  return entry.timed_out;
}

storage::Note Ledger::note_of_ending() const {
  const auto add_line = [](std::string& lines, std::string_view line) {
    if (!line.empty()) lines = excerpt(lines.empty() ? std::string(line) : lines + "\n" + std::string(line));
  };
  storage::Note note;
  for (const auto& [evaluation, entry] : entries_) {
    if (!entry.outcome) continue;
    const std::string_view stopped = entry.timed_out ? "timed out" : "interrupted";
    note.origin = entry.pending.note.origin;
    add_line(note.source, entry.pending.note.source);
    add_line(note.result, entry.outcome->ending == vm::Ending::Interrupted ? stopped : entry.result);
  }
  return note;
}

void Ledger::record(storage::Commit& commit) const {
  for (const auto& [evaluation, entry] : entries_) {
    if (!entry.outcome) {
      commit.version.pending.push_back(entry.pending);
    } else if (!entry.pending.request_id.empty()) {
      const std::string result = entry.result.size() <= kReceiptBytes ? entry.result : "";
      commit.receipts.push_back({entry.pending.request_id, evaluation, *entry.outcome, entry.timed_out,
                                 commit.version.number, result, entry.written_bytes - result.size()});
    }
    if (entry.outcome && entry.timed_out) {
      commit.receipts.push_back({id_of_time_out(evaluation), evaluation, *entry.outcome, true, commit.version.number});
    }
  }
}

void Ledger::acknowledge(storage::VersionNumber version) {
  for (const auto& item : entries_) {
    const Entry& entry = item.second;
    entry.for_each_feed([&](Feed& feed) {
      if (entry.outcome) return feed.conclude({*entry.outcome, entry.timed_out, version});
      feed.mark_durable();
    });
  }
  std::erase_if(entries_, [](const auto& item) { return item.second.outcome.has_value(); });
  endings_ = 0;
}

void Ledger::fail(const Error& error) {
  for (const auto& [evaluation, entry] : entries_) entry.for_each_feed([&](Feed& feed) { feed.fail(error); });
  entries_.clear();
  endings_ = 0;
}

}  // namespace cradle::daemon
