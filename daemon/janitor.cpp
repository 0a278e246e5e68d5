#include "daemon/janitor.h"

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <mutex>

#include "daemon/log.h"
#include "storage/upkeep.h"
#include "storage/versions.h"

namespace cradle::daemon {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::seconds kRound{1};
constexpr Clock::duration kPruneInterval = std::chrono::minutes(1);
constexpr Clock::duration kQuietPruneInterval = std::chrono::hours(6);  // Versions age without commits too.
constexpr int kRestPerPruneCost = 50;

void prune_store(Sessions& sessions, const std::stop_token& stop) {
  try {
    const vm::Microseconds now = storage::wall_clock();
    sessions.purge_expired(now);
    forget_old_requests(sessions.store(), now);
    prune(sessions.store(), storage::Retention(now), stop);
  } catch (const Error& error) {
    log_error("prune-failed", {{"cause", error.what()}});
  }
}

void keep_house(const std::stop_token& stop, Sessions& sessions) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any never;
  Clock::time_point pruned = Clock::now();
  Clock::duration rest = kPruneInterval;
  std::uint64_t versions_then = UINT64_MAX;
  while (!never.wait_for(lock, stop, kRound, [&] { return stop.stop_requested(); })) {
    sessions.residency().enforce_budget();
    const std::uint64_t versions = sessions.store().counters().versions;
    const Clock::time_point start = Clock::now();
    if (start < pruned + (versions == versions_then ? kQuietPruneInterval : rest)) continue;
    prune_store(sessions, stop);
    pruned = Clock::now();
    rest = std::max(kPruneInterval, (pruned - start) * kRestPerPruneCost);
    versions_then = versions;
  }
}

}  // namespace

std::jthread start_janitor(Sessions& sessions) { return std::jthread(keep_house, std::ref(sessions)); }

}  // namespace cradle::daemon
