// The store on PostgreSQL. A commit that extends a head is one round trip, and waits only for commits of the same
// history or the same blocks. All other writes take turns, across all daemons, just as they do in SQLite.
#include "storage/sql/store.h"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <random>

#include "storage/copy.h"
#include "storage/postgres/pool.h"
#include "storage/postgres/roster.h"
#include "storage/postgres/schema.h"
#include "storage/postgres_store.h"

namespace cradle::storage {
namespace {

using postgres::Link;

constexpr std::size_t kMostLinks = 12;
constexpr const char* kBeginSnapshot = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

postgres::Server server_at(const std::string& url) {
  std::random_device random;
  return {url, fmt::format("cradled {:08x}{:08x}", random(), random())};
}

// When a daemon next has to do something for a session with this head.
sql::Integer due_time(const Version& head) {
  sql::Integer due = head.state == vm::State::Running ? 0 : head.wake_time;
  for (const Pending& pending : head.pending) {
    if (pending.deadline != 0) due = std::min(due.value_or(INT64_MAX), pending.deadline);
  }
  return due;
}

class PostgresStore final : public sql::SqlStore {
 public:
  explicit PostgresStore(const std::string& url)
      : server_(server_at(url)), pool_(server_, kMostLinks), roster_(server_, pool_) {
    Link link(server_);
    ensure_schema(link);
  }

  // The pages are PostgreSQL's to check. This is what Cradle adds to them.
  std::vector<std::string> check_database(const std::stop_token& /*stop*/) override {
    const auto describe = [](sql::Row& row) {
      return fmt::format("the lease of history {} does not name its newest version.", row.number());
    };
    return all(+describe,
               "SELECT id FROM histories LEFT JOIN leases ON history = id "
               "WHERE head IS DISTINCT FROM (SELECT max(number) FROM versions WHERE history = id)");
  }

  void back_up(const std::filesystem::path& file, const std::stop_token& stop) override {
    copy_store(server_.url, file, stop);
  }
  Roster* roster() override { return &roster_; }

 private:
  void read(Job job) override { pool_.use(job); }

  void read_snapshot(Job job) override {
    Link link(server_);
    link.run(kBeginSnapshot);
    job(link);
  }

  void write(Job job) override {
    append([&](sql::Connection& database) {
      database.post("BEGIN");
      postgres::take_writers_turn(database);
      job(database);
      database.post("COMMIT");
    });
  }

  void append(Job job) override {
    pool_.use(job);
    ++transactions_;
  }

  std::uint64_t transactions() const override { return transactions_; }

  void advance(sql::Connection& database, HistoryId history, const Commit& commit) override {
    database.post("SELECT advance(?, ?, ?, ?)", history, commit.version.number, commit.epoch, due_time(commit.version));
  }

  // In the order of their hashes, as a sweep goes, so that no two transactions wait for each other.
  void put_blocks(sql::Connection& database, std::span<const PackedBlock> blocks) override {
    std::vector<const PackedBlock*> sorted;
    for (const PackedBlock& block : blocks) sorted.push_back(&block);
    std::ranges::sort(sorted, {}, &PackedBlock::hash);
    for (const PackedBlock* block : sorted) {
      database.post(
          "INSERT INTO blocks VALUES (DEFAULT, ?1, ?2, ?3) "
          "ON CONFLICT (hash) DO UPDATE SET id = excluded.id, codec = ?2, bytes = ?3",
          block->hash, block->codec, block->bytes);
    }
  }

  const postgres::Server server_;
  postgres::Pool pool_;
  postgres::PostgresRoster roster_;
  std::atomic<std::uint64_t> transactions_ = 0;
};

}  // namespace

std::unique_ptr<Store> open_postgres_store(const std::string& url) { return std::make_unique<PostgresStore>(url); }

void read_postgres_tables(const std::string& url, vm::FunctionRef<void(sql::Connection&)> job) {
  Link link(server_at(url));
  link.run(kBeginSnapshot);
  check_schema(link);
  job(link);
}

void fill_postgres_tables(const std::string& url, vm::FunctionRef<void(sql::Connection&)> job) {
  Link link(server_at(url));
  ensure_schema(link);
  link.post("BEGIN");
  postgres::take_writers_turn(link);
  job(link);
  adopt_rows(link);
  link.run("COMMIT");
}

}  // namespace cradle::storage
