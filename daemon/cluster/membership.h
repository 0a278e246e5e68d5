// This daemon among those that share a store: it stays on the roster, expels those who do not, and asks for leases.
//
// It trusts its leases only for one term from when it last asked to renew them. The database counts the same term from
// a later moment, so a daemon that is cut off or frozen stops running its sessions before any other can start to.
// Any thread may call any method.
#pragma once

#include <atomic>
#include <chrono>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include "storage/error.h"
#include "storage/roster.h"

namespace cradle::daemon {

class Membership {
 public:
  using Clock = std::chrono::steady_clock;

  // `name` is the same after a restart, and no other running daemon has it.
  Membership(storage::Roster& roster, std::string name, std::chrono::microseconds term)
      : roster_(roster), name_(std::move(name)), term_(term) {}

  // Once. A member of the same name is this daemon's last life, whose leases need not run out first.
  void join(std::string address);
  // One that was expelled lets go of all its sessions, and then joins again.
  bool is_expelled() const { return is_expelled_; }
  void rejoin();
  // For good. It frees every lease.
  void leave();

  bool is_valid() const { return Clock::now() < valid_until_.load(); }
  bool is_in_touch() const { return is_valid() && !is_cut_off_; }  // Its last renewal succeeded, too.
  void require_valid() const;                                      // Throws Elsewhere.
  const std::string& name() const { return name_; }
  vm::Microseconds term() const { return term_.count(); }

  // Throws Elsewhere if another daemon has the lease.
  storage::Epoch claim(const storage::History& session);
  void release(const storage::History& session);
  // After a failure in between, this daemon may hold a lease that none of its sessions knows of.
  void suspect_strays() { has_strays_ = true; }
  // Some of the sessions that will soon have work and that nobody runs, and any strays.
  std::vector<std::string> sessions_to_adopt();

  // Both ask the database, and give nothing if the answer is this daemon or none.
  std::optional<storage::Member> other_owner_of(std::string_view session);
  std::optional<storage::Member> other_named(std::string_view name);

  // These go by the last look at the roster.
  std::vector<storage::Member> members() const;
  bool is_eldest() const;
  // Of one that was a member at that time.
  bool has_gone(storage::MemberId member, Clock::time_point since) const;

 private:
  void enrol();
  void renew();
  void note_cut_off(const storage::Error& cause);
  void watch();

  storage::Roster& roster_;
  const std::string name_;
  const std::chrono::microseconds term_;
  std::string address_;

  std::atomic<storage::MemberId> id_{};
  std::atomic<Clock::time_point> valid_until_{};
  std::atomic<bool> is_expelled_ = false;
  std::atomic<bool> has_strays_ = false;
  std::atomic<bool> is_cut_off_ = false;
  std::atomic<Clock::time_point> forbearing_until_{};

  mutable std::mutex mutex_;  // Guards the next two.
  std::vector<storage::Member> members_;
  Clock::time_point listed_at_;

  // Two, since expelling one that had many leases takes long.
  std::jthread renewer_;
  std::jthread watcher_;
};

// "HOST:HOME", which no two running daemons share, since each locks its home.
std::string member_name(std::string_view home);
std::string host_name();

}  // namespace cradle::daemon
