#include "storage/upkeep.h"

#include <algorithm>
#include <array>
#include <map>

#include "storage/error.h"
#include "storage/sqlite/database.h"
#include "storage/sqlite_store.h"
#include "storage/tree.h"

namespace cradle::storage {
namespace {

constexpr std::size_t kPage = 1000;

constexpr vm::Microseconds kMinute = 60'000'000;
constexpr vm::Microseconds kHour = 60 * kMinute;
constexpr vm::Microseconds kDay = 24 * kHour;

// Up to an age, the last version of each period stays. Each period is a multiple of the one before it, so a version
// that an older tier wants was never dropped by a younger one.
struct Tier {
  vm::Microseconds age;
  vm::Microseconds period;
};
constexpr std::array<Tier, 4> kTiers{
    {{10 * kMinute, kMinute}, {kDay, kHour}, {30 * kDay, kDay}, {INT64_MAX, 30 * kDay}}};

// Of the versions that someone asked for, so many stay for good, and so many for a day.
constexpr std::size_t kDeliberateForGood = 100;
constexpr std::size_t kDeliberateForADay = 10'000;

void for_each_version(Store& store, HistoryId history, vm::FunctionRef<void(const LogEntry&)> visit) {
  visit_versions(store, history, [&](const LogEntry& entry) {
    visit(entry);
    return true;
  });
}

}  // namespace

void for_each_history(Store& store, vm::FunctionRef<void(const History&)> visit) {
  for (std::string after;;) {
    const std::vector<History> page = store.list_histories(after, kPage);
    for (const History& history : page) visit(history);
    if (page.size() < kPage) return;
    after = page.back().name;
  }
}

void visit_versions(Store& store, HistoryId history, vm::FunctionRef<bool(const LogEntry&)> visit) {
  for (VersionNumber before = UINT64_MAX;;) {
    const std::vector<LogEntry> page = store.list_versions(history, before, kPage);
    if (!std::ranges::all_of(page, visit) || page.size() < kPage) return;
    before = page.back().number;
  }
}

bool Retention::keeps(const LogEntry& version) {
  if (newest_) return seen_++ < *newest_;

  const vm::Microseconds age = now_ - version.time;
  const vm::Microseconds period = std::ranges::find_if(kTiers, [age](Tier tier) { return age <= tier.age; })->period;
  const bool ends_its_period = !previous_time_ || *previous_time_ / period != version.time / period;
  previous_time_ = version.time;
  const Origin origin = version.note.origin;
  if (origin == Origin::Checkpoint || origin == Origin::Input || origin == Origin::Mail) return ends_its_period;
  return seen_deliberate_++ < (age < kDay ? kDeliberateForADay : kDeliberateForGood) || ends_its_period;
}

PruneReport prune(Store& store, const Retention& retention, const std::stop_token& stop) {
  PruneReport report;
  for_each_history(store, [&](const History& history) {
    if (stop.stop_requested()) return;
    Retention policy = retention;
    std::vector<VersionNumber> unwanted;
    for_each_version(store, history.id, [&](const LogEntry& version) {
      if (!policy.keeps(version)) unwanted.push_back(version.number);
    });
    report.versions += store.remove_versions(history.id, unwanted);
  });
  report.freed = store.remove_unused_blocks(stop);
  return report;
}

void forget_old_requests(Store& store, vm::Microseconds now) { store.remove_receipts(now - kDay); }

CheckReport check(Store& store, const std::stop_token& stop) {
  CheckReport report;
  for (std::string& fault : store.check_database(stop)) report.damage.push_back({.what = std::move(fault)});

  std::map<Hash, std::string> checked;
  for_each_history(store, [&](const History& history) {
    if (stop.stop_requested()) return;
    ++report.histories;
    std::map<std::string, std::vector<VersionNumber>> victims;
    for_each_version(store, history.id, [&](const LogEntry& entry) {
      if (stop.stop_requested()) return;
      const VersionId id{history.id, entry.number};
      const std::optional<Version> version = store.find_version(id);
      if (!version) return;
      ++report.versions;
      const std::string damage = check_blocks(store, version->top, checked);
      // A version that was pruned while it was read is not damaged.
      if (!damage.empty() && store.find_version(id)) victims[damage].push_back(entry.number);
    });
    for (auto& [what, versions] : victims) {
      std::ranges::sort(versions);
      report.damage.push_back({history.name, std::move(versions), what});
    }
  });
  report.blocks = checked.size();
  return report;
}

CheckReport check_backup(const std::filesystem::path& file, const std::stop_token& stop) {
  CheckReport report;
  try {
    report = check(*open_sqlite_store(file, IfEmpty::Refuse), stop);
  } catch (const Error& error) {
    // What is too damaged to be checked is still worth keeping.
    if (error.failure() != Failure::Damaged) throw;
    report.damage.push_back({.what = error.what()});
  }
  // Opening it turned the write-ahead log on, with which even a reader makes files beside it.
  sqlite::Database(file, sqlite::Access::Write).run_script("PRAGMA journal_mode = DELETE");
  return report;
}

}  // namespace cradle::storage
