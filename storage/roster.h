// Which daemons share a store, and which of them runs which session. Each method is one transaction, as in Store.
//
// A member holds leases on histories for as long as it is on the roster, so one renewal keeps them all. Whenever a
// lease is given, its epoch grows, and a commit with any other epoch fails. So a daemon that was expelled and does not
// know it yet can change nothing. Only the database's clock decides who is overdue.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "storage/store.h"

namespace cradle::storage {

enum class MemberId : std::int64_t {};  // Never reused: a daemon that joins again gets another.

struct Member {
  MemberId id{};
  std::string name = {};     // The same after a restart.
  std::string address = {};  // Where the others reach it.
  bool is_overdue = false;
};

class Roster {
 public:
  // The member is overdue unless it renews within `term`. Throws TooNew if the schema has moved on since the store was
  // opened, as it may while a daemon is off the roster.
  virtual MemberId join(std::string_view name, std::string_view address, vm::Microseconds term) = 0;
  // False if it is no longer a member. One that is overdue but was not expelled still has its leases.
  virtual bool renew(MemberId member, vm::Microseconds term) = 0;
  // Eldest first.
  virtual std::vector<Member> members() = 0;
  // Both free all leases of those who go. Expelling also ends whatever transactions they left open.
  virtual void expel_overdue() = 0;
  virtual void leave(MemberId member) = 0;

  // Nothing if another member has the lease, or the history is gone.
  virtual std::optional<Epoch> claim(HistoryId history, MemberId member) = 0;
  // Does nothing if the lease has been given again since.
  virtual void release(HistoryId history, Epoch epoch) = 0;
  // Whether the history's lease has not been given again since that epoch.
  virtual bool is_latest(std::string_view history, Epoch epoch) = 0;
  virtual std::optional<Member> owner_of(std::string_view history) = 0;
  // Sessions that nobody has, and whose heads have work to do before that time. The most urgent come first.
  virtual std::vector<std::string> list_orphans(vm::Microseconds before, std::size_t most) = 0;
  // The member's sessions whose heads have work to do at any time.
  virtual std::vector<std::string> list_duties(MemberId member) = 0;

  // The value that was proposed first for that key, by anyone. It is not part of a copy or a backup.
  virtual std::string agree(std::string_view key, std::string_view proposal) = 0;

 protected:
  ~Roster() = default;
};

}  // namespace cradle::storage
