// Work on a whole store, safe while it is in use: thinning out old versions, and verifying every block.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "storage/store.h"
#include "vm/function_ref.h"

namespace cradle::storage {

void for_each_history(Store& store, vm::FunctionRef<void(const History&)> visit);
// Newest first, for as long as `visit` returns true.
void visit_versions(Store& store, HistoryId history, vm::FunctionRef<bool(const LogEntry&)> visit);

// Decides which versions of one history to keep, when shown them newest first. docs/store.md states the policy.
class Retention {
 public:
  // With `newest`, it keeps so many and no others.
  explicit Retention(vm::Microseconds now, std::optional<std::size_t> newest = {}) : now_(now), newest_(newest) {}

  bool keeps(const LogEntry& version);

 private:
  vm::Microseconds now_;
  std::optional<std::size_t> newest_;
  std::optional<vm::Microseconds> previous_time_;
  std::size_t seen_ = 0;
  std::size_t seen_deliberate_ = 0;
};

struct PruneReport {
  std::uint64_t versions = 0;
  Freed freed = {};
};

// Removes what a copy of `retention` does not keep of each history, but never a head, a tag's version or a sync base.
PruneReport prune(Store& store, const Retention& retention, const std::stop_token& stop = {});
void forget_old_requests(Store& store, vm::Microseconds now);

struct Damage {
  std::string history = {};  // Empty if it is the database's own.
  std::vector<VersionNumber> versions = {};
  std::string what = {};
};

struct CheckReport {
  std::uint64_t histories = 0;
  std::uint64_t versions = 0;
  std::uint64_t blocks = 0;
  std::vector<Damage> damage = {};
};

// If it is asked to stop, the report is only of what it has read so far.
CheckReport check(Store& store, const std::stop_token& stop = {});
// The same for a file that Store::back_up wrote. It is left so that it can be read where nothing can be written.
CheckReport check_backup(const std::filesystem::path& file, const std::stop_token& stop);

}  // namespace cradle::storage
