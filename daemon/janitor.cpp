#include "daemon/janitor.h"

#include <algorithm>
#include <chrono>

#include "daemon/cluster/membership.h"
#include "daemon/log.h"
#include "daemon/rounds.h"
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

class Janitor {
 public:
  explicit Janitor(Sessions& sessions) : sessions_(sessions) {}

  void operator()(const std::stop_token& stop) {
    sessions_.residency().enforce_budget();
    // It would be safe for all daemons of a store to prune it, but one is enough. That one cannot tell if it is quiet.
    const Membership* membership = sessions_.membership();
    if (membership != nullptr && !membership->is_eldest()) return;
    const std::uint64_t versions = sessions_.store().counters().versions;
    const bool is_quiet = membership == nullptr && versions == versions_then_;
    const Clock::time_point start = Clock::now();
    if (start < pruned_ + (is_quiet ? kQuietPruneInterval : rest_)) return;
    prune_store(sessions_, stop);
    pruned_ = Clock::now();
    rest_ = std::max(kPruneInterval, (pruned_ - start) * kRestPerPruneCost);
    versions_then_ = versions;
  }

 private:
  Sessions& sessions_;
  Clock::time_point pruned_ = Clock::now();
  Clock::duration rest_ = kPruneInterval;
  std::uint64_t versions_then_ = UINT64_MAX;
};

}  // namespace

std::jthread start_janitor(Sessions& sessions) { return start_rounds(kRound, Janitor(sessions)); }

}  // namespace cradle::daemon
