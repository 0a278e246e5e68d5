// A session's evaluations, from their start until their end is durable: who follows each, when it times out, and what
// the log and a repeated request will be told of it. What must outlive the daemon goes into every version.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/feed.h"
#include "storage/store.h"

namespace cradle::daemon {

class Ledger {
 public:
  // Adds those of a version's unfinished evaluations that it lacks.
  void take_up(const std::vector<storage::Pending>& pending);

  void open(const storage::Pending& evaluation);
  // The feed hears what happens from now on, for as long as someone else keeps it.
  void follow(vm::EvaluationId evaluation, const std::shared_ptr<Feed>& feed);
  std::size_t size() const { return entries_.size(); }
  std::optional<vm::EvaluationId> find_request(std::string_view request_id) const;

  // What the machine reports.
  void write(vm::EvaluationId evaluation, vm::Channel channel, std::string_view text);
  void finish(vm::EvaluationId evaluation, vm::Outcome outcome);
  void pass_on_text();
  bool has_endings() const { return endings_ > 0; }
  std::optional<vm::Outcome> outcome(vm::EvaluationId evaluation) const;

  // The unfinished evaluation whose time runs out first.
  const storage::Pending* first_deadline() const;
  // If this is true, the caller ends the evaluation.
  bool times_out(vm::EvaluationId evaluation, vm::Microseconds now);

  // What the log says of a version that was made because evaluations ended: a line for each.
  storage::Note note_of_ending() const;
  // Adds the unfinished evaluations, and receipts for those that ended.
  void record(storage::Commit& commit) const;
  // All so far is durable in that version: clients hear their results, and evaluations that ended are forgotten.
  void acknowledge(storage::VersionNumber version);
  // Every client hears the error, and all evaluations are forgotten.
  void fail(const Error& error);

 private:
  struct Entry {
    storage::Pending pending;
    std::vector<std::weak_ptr<Feed>> feeds;
    std::string result;  // The start of the value or the error.
    std::uint64_t written_bytes = 0;
    std::optional<vm::Outcome> outcome;
    bool timed_out = false;

    void for_each_feed(vm::FunctionRef<void(Feed&)> visit) const;
  };

  // An evaluation that came with an image from elsewhere has no entry until it needs one.
  Entry& entry_for(vm::EvaluationId evaluation);

  std::map<vm::EvaluationId, Entry> entries_;
  std::size_t endings_ = 0;
};

// To an image a time-out is just an interrupt, so each also gets a receipt, under this id. It is not UTF-8, as a
// client's is.
std::string id_of_time_out(vm::EvaluationId evaluation);

// The start of a text, as much as the log keeps.
std::string excerpt(std::string_view text);

}  // namespace cradle::daemon
