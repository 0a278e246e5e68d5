// The roster in PostgreSQL. Membership has links of its own, so that it goes on while all others wait for a lock: that
// may be held by the very member who has to be expelled.
#pragma once

#include "storage/postgres/pool.h"
#include "storage/roster.h"

namespace cradle::storage::postgres {

class PostgresRoster final : public Roster {
 public:
  PostgresRoster(const Server& server, Pool& shared) : own_(server, 2), shared_(shared) {}

  MemberId join(std::string_view name, std::string_view address, vm::Microseconds term) override;
  bool renew(MemberId member, vm::Microseconds term) override;
  std::vector<Member> members() override;
  void expel_overdue() override;
  void leave(MemberId member) override;

  std::optional<Epoch> claim(HistoryId history, MemberId member) override;
  void release(HistoryId history, Epoch epoch) override;
  bool is_latest(std::string_view history, Epoch epoch) override;
  std::optional<Member> owner_of(std::string_view history) override;
  std::vector<std::string> list_orphans(vm::Microseconds before, std::size_t most) override;
  std::vector<std::string> list_duties(MemberId member) override;

  std::string agree(std::string_view key, std::string_view proposal) override;

 private:
  Pool own_;
  Pool& shared_;
};

}  // namespace cradle::storage::postgres
