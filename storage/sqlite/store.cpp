// The store on SQLite. All writes go through one Writer. Short reads share one more connection, so they never wait for
// the disk to finish a commit; a long read opens its own.
#include "storage/sql/store.h"

#include <mutex>

#include "storage/error.h"
#include "storage/sqlite/database.h"
#include "storage/sqlite/schema.h"
#include "storage/sqlite/writer.h"
#include "storage/sqlite_store.h"

namespace cradle::storage {
namespace {

class SqliteStore final : public sql::SqlStore {
 public:
  SqliteStore(const std::filesystem::path& file, IfEmpty if_empty)
      : writer_(sqlite::open_for_writing(file, if_empty)), reader_(file, sqlite::Access::Read) {}

  Freed remove_unused_blocks(const std::stop_token& stop) override {
    const Freed freed = SqlStore::remove_unused_blocks(stop);
    return_free_pages();
    return freed;
  }

  std::vector<std::string> check_database(const std::stop_token& stop) override {
    sqlite::Database database(reader_.file(), sqlite::Access::Read);
    std::vector<std::string> faults;
    const bool is_whole = database.run_unless_stopped(stop, [&] {
      database.scan("PRAGMA integrity_check", [&](sql::Row& row) {
        if (std::string line = row.text(); line != "ok") faults.push_back(std::move(line));
      });
    });
    if (!is_whole) faults.clear();  // It takes the pages that it did not reach for lost.
    return faults;
  }

  void back_up(const std::filesystem::path& file, const std::stop_token& stop) override {
    sqlite::Database database(reader_.file(), sqlite::Access::Read);
    if (!database.run_unless_stopped(stop, [&] { database.run("VACUUM INTO ?", absolute(file).string()); })) {
      throw Error(Failure::Unavailable, "the backup was given up.");
    }
  }

 private:
  void read(Job job) override {
    const std::lock_guard lock(reader_mutex_);
    try {
      job(reader_);
    } catch (...) {
      reader_.roll_back();
      throw;
    }
  }

  void read_snapshot(Job job) override {
    sqlite::Database snapshot = sqlite::open_snapshot(reader_.file());
    job(snapshot);
  }

  void write(Job job) override { writer_.write(job); }
  void append(Job job) override { writer_.write(job); }
  std::uint64_t transactions() const override { return writer_.transactions(); }

  // One process has the file, so there are no leases.
  void advance(sql::Connection& database, HistoryId history, const Commit& commit) override {
    if (head_number(database, history) + 1 != commit.version.number) throw sql::moved_on();
  }

  void put_blocks(sql::Connection& database, std::span<const PackedBlock> blocks) override {
    for (const PackedBlock& block : blocks) {
      database.post("REPLACE INTO blocks VALUES (NULL, ?, ?, ?)", block.hash, block.codec, block.bytes);
    }
  }

  void return_free_pages() {
    for (bool more = true; more;) {
      write([&](sql::Connection& database) {
        const sql::Integer before = database.number("PRAGMA freelist_count");
        database.run("PRAGMA incremental_vacuum(256)");
        more = database.number("PRAGMA freelist_count") < before;
      });
    }
  }

  sqlite::Writer writer_;  // Closed last, so that it folds the log into the file.
  std::mutex reader_mutex_;
  sqlite::Database reader_;
};

}  // namespace

std::unique_ptr<Store> open_sqlite_store(const std::filesystem::path& file, IfEmpty if_empty) {
  return std::make_unique<SqliteStore>(file, if_empty);
}

std::vector<std::filesystem::path> sqlite_files(const std::filesystem::path& file) {
  return {file, file.string() + "-wal", file.string() + "-shm", file.string() + "-journal"};
}

}  // namespace cradle::storage
