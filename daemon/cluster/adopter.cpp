#include "daemon/cluster/adopter.h"

#include <algorithm>
#include <random>

#include "daemon/cluster/membership.h"
#include "daemon/log.h"
#include "daemon/rounds.h"

namespace cradle::daemon {
namespace {

constexpr std::chrono::milliseconds kLookForOrphans{200};

// Returns whether there may be more. A session that is found goes on by itself.
bool adopt_some(Sessions& sessions, Membership& membership) {
  std::vector<std::string> names = membership.sessions_to_adopt();
  // All daemons get the same list. Each in an order of its own, they share the work and seldom race.
  std::ranges::shuffle(names, std::mt19937(std::random_device()()));
  bool has_adopted = false;
  for (const std::string& name : names) {
    try {
      if (sessions.find(name)) has_adopted = true;
    } catch (const Error& error) {
      if (error.failure() == Failure::Unavailable) throw;
      if (error.failure() == Failure::Elsewhere) continue;
      log_error("session-trouble", {{"session", name}, {"cause", error.what()}});
    }
  }
  return has_adopted;
}

}  // namespace

std::jthread start_adopter(Sessions& sessions) {
  return start_rounds(kLookForOrphans, [&sessions](const std::stop_token& stop) {
    Membership& membership = *sessions.membership();
    try {
      if (membership.is_expelled()) {
        sessions.let_go_of_all();
        membership.rejoin();
      }
      while (membership.is_valid() && !stop.stop_requested() && adopt_some(sessions, membership)) continue;
    } catch (const Error&) {
      membership.suspect_strays();  // The membership logs that the database is lost, once.
    }
  });
}

}  // namespace cradle::daemon
