// Times are clock_timestamp(), since now() stands still within a transaction.
#include "storage/postgres/roster.h"

#include "storage/postgres/schema.h"

namespace cradle::storage::postgres {
namespace {

Member take_member(sql::Row& row) { return {row.number<MemberId>(), row.text(), row.text(), row.number<bool>()}; }
std::string take_text(sql::Row& row) { return row.text(); }
std::int64_t take_number(sql::Row& row) { return row.number(); }

template <typename Item, typename... Values>
std::vector<Item> rows_of(Pool& pool, Item (*take)(sql::Row&), const char* sql, const Values&... values) {
  std::vector<Item> items;
  pool.use([&](sql::Connection& database) { items = database.all(take, sql, values...); });
  return items;
}

template <typename... Values>
std::size_t run_in(Pool& pool, const char* sql, const Values&... values) {
  std::size_t changed = 0;
  pool.use([&](sql::Connection& database) { changed = database.run(sql, values...); });
  return changed;
}

}  // namespace

MemberId PostgresRoster::join(std::string_view name, std::string_view address, vm::Microseconds term) {
  own_.use([](Link& link) { check_schema(link); });
  return MemberId{rows_of(own_, take_number,
                          "INSERT INTO members VALUES (DEFAULT, ?, ?, current_setting('application_name'), "
                          "clock_timestamp() + ? * interval '1 microsecond') RETURNING id",
                          name, address, term)
                      .at(0)};
}

bool PostgresRoster::renew(MemberId member, vm::Microseconds term) {
  return run_in(own_, "UPDATE members SET expires = clock_timestamp() + ? * interval '1 microsecond' WHERE id = ?",
                term, member) > 0;
}

std::vector<Member> PostgresRoster::members() {
  return rows_of(own_, take_member, "SELECT id, name, address, expires < clock_timestamp() FROM members ORDER BY id");
}

// A daemon that froze within a transaction would hold its locks for as long as it stays frozen.
void PostgresRoster::expel_overdue() {
  run_in(own_,
         "SELECT pg_terminate_backend(pid) FROM pg_stat_activity JOIN members ON application_name = tag "
         "WHERE expires < clock_timestamp() AND usename = current_user AND tag <> current_setting('application_name')");
  run_in(own_, "DELETE FROM members WHERE expires < clock_timestamp()");
}

void PostgresRoster::leave(MemberId member) { run_in(own_, "DELETE FROM members WHERE id = ?", member); }

// It fails with Conflict for one who is no member.
std::optional<Epoch> PostgresRoster::claim(HistoryId history, MemberId member) {
  const std::vector<std::int64_t> epochs =
      rows_of(shared_, take_number,
              "UPDATE leases SET owner = ?2, epoch = epoch + 1 "
              "WHERE history = ?1 AND (owner IS NULL OR owner = ?2) RETURNING epoch",
              history, member);
  return epochs.empty() ? std::nullopt : std::optional(Epoch{epochs[0]});
}

void PostgresRoster::release(HistoryId history, Epoch epoch) {
  run_in(shared_, "UPDATE leases SET owner = NULL WHERE history = ? AND epoch = ?", history, epoch);
}

bool PostgresRoster::is_latest(std::string_view history, Epoch epoch) {
  const char* const sql = "SELECT 1 FROM histories JOIN leases ON history = id WHERE name = ? AND epoch = ?";
  return !rows_of(shared_, take_number, sql, history, epoch).empty();
}

std::optional<Member> PostgresRoster::owner_of(std::string_view history) {
  std::vector<Member> owners = rows_of(shared_, take_member,
                                       "SELECT m.id, m.name, address, expires < clock_timestamp() FROM histories h "
                                       "JOIN leases ON history = h.id JOIN members m ON m.id = owner WHERE h.name = ?",
                                       history);
  return owners.empty() ? std::nullopt : std::optional(std::move(owners[0]));
}

// The name of a removed session starts with a dot.
std::vector<std::string> PostgresRoster::list_orphans(vm::Microseconds before, std::size_t most) {
  return rows_of(shared_, take_text,
                 "SELECT name FROM leases JOIN histories ON id = history "
                 "WHERE owner IS NULL AND due < ? AND name NOT LIKE '.%' ORDER BY due LIMIT ?",
                 before, most);
}

std::vector<std::string> PostgresRoster::list_duties(MemberId member) {
  return rows_of(shared_, take_text,
                 "SELECT name FROM leases JOIN histories ON id = history WHERE owner = ? AND due IS NOT NULL", member);
}

std::string PostgresRoster::agree(std::string_view key, std::string_view proposal) {
  run_in(shared_, "INSERT INTO agreements VALUES (?, ?) ON CONFLICT DO NOTHING", key, proposal);
  return rows_of(shared_, take_text, "SELECT value FROM agreements WHERE key = ?", key).at(0);
}

}  // namespace cradle::storage::postgres
