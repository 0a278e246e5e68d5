#include "daemon/cluster/membership.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <climits>

#include "daemon/limits.h"
#include "daemon/log.h"
#include "daemon/rounds.h"
#include "daemon/target.h"
#include "storage/versions.h"

namespace cradle::daemon {
namespace {

constexpr int kRenewalsPerTerm = 6;
constexpr std::chrono::milliseconds kLookAtRoster{200};

// A sleeper is taken over only so shortly before it is due. A million of them then cost a failure nothing.
constexpr vm::Microseconds kAdoptionLead = 2 * kSecond;
constexpr std::size_t kAdoptionsAtOnce = 64;

}  // namespace

void Membership::join(std::string address) {
  address_ = std::move(address);
  for (const storage::Member& member : roster_.members()) {
    if (member.name == name_) roster_.leave(member.id);
  }
  enrol();
  watch();
  renewer_ = start_rounds(term_ / kRenewalsPerTerm, [this](const std::stop_token& /*stop*/) { renew(); });
  watcher_ = start_rounds(kLookAtRoster, [this](const std::stop_token& /*stop*/) { watch(); });
}

void Membership::rejoin() {
  try {
    enrol();
  } catch (const Error& error) {
    note_cut_off(error);
    throw;
  }
}

void Membership::leave() {
  renewer_ = {};
  watcher_ = {};
  valid_until_ = Clock::now();
  try {
    roster_.leave(id_);
  } catch (const Error& error) {
    log_error("hand-over-failed", {{"cause", error.what()}});
  }
}

void Membership::enrol() {
  const Clock::time_point asked = Clock::now();
  id_ = roster_.join(name_, address_, term_.count());
  valid_until_ = asked + term_;
  is_expelled_ = false;
  log_info("joined", {{"member", name_}, {"address", address_}});
}

void Membership::renew() {
  if (is_expelled_) return;
  const Clock::time_point asked = Clock::now();
  try {
    const bool is_member = roster_.renew(id_, term_.count());
    valid_until_ = is_member ? asked + term_ : asked;
    is_expelled_ = !is_member;
    if (is_cut_off_.exchange(false)) log_info("database-back");
    if (!is_member) log_error("leases-lost");
  } catch (const Error& error) {
    note_cut_off(error);
  }
}

void Membership::note_cut_off(const Error& cause) {
  if (!is_cut_off_.exchange(true)) log_error("database-lost", {{"cause", cause.what()}});
}

void Membership::watch() {
  const Clock::time_point asked = Clock::now();
  try {
    std::vector<storage::Member> members = roster_.members();
    // After the database was down or slow all are overdue, and the others need their time to renew as well.
    if (!is_valid()) forbearing_until_ = Clock::now() + term_;
    if (Clock::now() > forbearing_until_.load() && std::ranges::any_of(members, &storage::Member::is_overdue)) {
      roster_.expel_overdue();
      for (const storage::Member& member : members) {
        if (member.is_overdue) log_info("member-overdue", {{"member", member.name}});
      }
    }
    const std::lock_guard lock(mutex_);
    members_ = std::move(members);
    listed_at_ = asked;
  } catch (const Error&) {
    forbearing_until_ = Clock::now() + term_;  // The renewer reports the cause.
  }
}

void Membership::require_valid() const {
  if (!is_valid()) throw Error(Failure::Elsewhere, "this daemon is out of touch with its database. Try again.");
}

// ---- Leases

storage::Epoch Membership::claim(const storage::History& session) {
  require_valid();
  if (const std::optional<storage::Epoch> epoch = roster_.claim(session.id, id_)) return *epoch;
  throw Error(Failure::Elsewhere, fmt::format("the session \"{}\" is with another daemon. Try again.", session.name));
}

void Membership::release(const storage::History& session) {
  try {
    roster_.release(session.id, session.epoch);
  } catch (const Error& error) {
    log_error("hand-over-failed", {{"session", session.name}, {"cause", error.what()}});
    suspect_strays();
  }
}

std::vector<std::string> Membership::sessions_to_adopt() {
  if (has_strays_.exchange(false)) return roster_.list_duties(id_);
  return roster_.list_orphans(storage::wall_clock() + kAdoptionLead, kAdoptionsAtOnce);
}

// ---- The others

std::optional<storage::Member> Membership::other_owner_of(std::string_view session) {
  std::optional<storage::Member> owner = roster_.owner_of(session);
  return owner && owner->id != id_ ? owner : std::nullopt;
}

std::optional<storage::Member> Membership::other_named(std::string_view name) {
  if (name == name_) return std::nullopt;
  const std::vector<storage::Member> members = roster_.members();
  const auto found = std::ranges::find(members, name, &storage::Member::name);
  return found == members.end() ? std::nullopt : std::optional(*found);
}

std::vector<storage::Member> Membership::members() const {
  const std::lock_guard lock(mutex_);
  return members_;
}

bool Membership::is_eldest() const {
  const std::lock_guard lock(mutex_);
  return !members_.empty() && members_[0].id == id_;
}

bool Membership::has_gone(storage::MemberId member, Clock::time_point since) const {
  const std::lock_guard lock(mutex_);
  return listed_at_ > since && std::ranges::count(members_, member, &storage::Member::id) == 0;
}

std::string host_name() {
  std::array<char, HOST_NAME_MAX + 1> name{};
  gethostname(name.data(), name.size() - 1);
  return name.data();
}

std::string member_name(std::string_view home) { return fmt::format("{}:{}", host_name(), home); }

}  // namespace cradle::daemon
