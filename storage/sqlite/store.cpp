// The Store interface on SQLite. All writes go through one Writer. Short reads share one more connection, so they never
// wait for the disk to finish a commit; a long read opens its own.
#include <fmt/core.h>

#include <atomic>
#include <mutex>
#include <set>

#include "storage/error.h"
#include "storage/packing.h"
#include "storage/sqlite/database.h"
#include "storage/sqlite/schema.h"
#include "storage/sqlite/writer.h"
#include "storage/sqlite_store.h"
#include "storage/tree.h"

namespace cradle::storage {
namespace {

using sqlite::Access;
using sqlite::Database;
using sqlite::Query;

// How much one transaction of a clean-up takes on, so that commits get their turn in between.
constexpr std::size_t kRowsAtOnce = 256;

// ---- Rows

History take_history(Query& row) {
  return {row.number<HistoryId>(),
          row.text(),
          {row.number<std::uint64_t>(), unpack_names(row.view()), row.text(), row.number(), row.number<bool>()}};
}

VersionId take_version_id(Query& row) { return {row.number<HistoryId>(), row.number<VersionNumber>()}; }

LogEntry take_log_entry(Query& row) {
  LogEntry entry{row.number<VersionNumber>(), row.number(), {row.number<Origin>(), row.text(), row.text()}};
  if (const VersionId copied = take_version_id(row); copied.number != 0) entry.copy_of = copied;
  return entry;
}

Top take_top(Query& row) {
  const Hash hash = row.hash();
  return {row.bytes(), hash};
}

Version take_version(Query& row) {
  LogEntry entry = take_log_entry(row);
  Version version{entry.number, entry.copy_of, entry.time, std::move(entry.note)};
  version.dialect = row.number<vm::Dialect>();
  version.state = row.number<vm::State>();
  version.wake_time = row.take_integer();
  version.pending = unpack_pending(row.view());
  version.top = take_top(row);
  return version;
}

Receipt take_receipt(Query& row) {
  Receipt receipt{row.text(), row.number<vm::EvaluationId>(), {row.number<vm::Ending>(), row.number<std::uint8_t>()}};
  receipt.timed_out = row.number<bool>();
  receipt.version = row.number<VersionNumber>();
  receipt.missing_bytes = row.number<std::uint64_t>();
  receipt.result = row.text();
  return receipt;
}

Tag take_tag(Query& row) { return {row.text(), row.number<VersionNumber>()}; }

Device take_device(Query& row) {
  return {row.text(), row.text(), row.text(), row.text(), row.number<std::uint32_t>(), row.bytes(), row.bytes()};
}

SyncBase take_sync_base(Query& row) { return {row.text(), take_version_id(row), take_version_id(row), row.bytes()}; }

Token take_token(Query& row) { return {row.text(), row.hash(), unpack_names(row.view())}; }

PackedBlock take_block(Query& row) { return {row.hash(), row.number<Codec>(), row.bytes()}; }

// ---- Steps of transactions

bool has_version(Database& database, VersionId version) {
  return database.number("SELECT 1 FROM versions WHERE history = ? AND number = ?", version.history, version.number)
      .has_value();
}

VersionNumber head_number(Database& database, HistoryId history) {
  return static_cast<VersionNumber>(
      database.number("SELECT max(number) FROM versions WHERE history = ?", history).value_or(0));
}

void require_free_name(Database& database, std::string_view name) {
  if (database.number("SELECT 1 FROM histories WHERE name = ?", name)) {
    throw Error(Failure::Exists, fmt::format("a session named \"{}\" already exists. Choose another name.", name));
  }
}

void insert_version(Database& database, HistoryId history, const Version& version) {
  std::optional<std::int64_t> copied_history;
  std::optional<std::int64_t> copied_number;
  if (version.copy_of) {
    if (!has_version(database, *version.copy_of)) {
      throw Error(Failure::Conflict, fmt::format("version {} was removed meanwhile.", version.copy_of->number));
    }
    copied_history = static_cast<std::int64_t>(version.copy_of->history);
    copied_number = version.copy_of->number;
  }
  database.run("INSERT INTO versions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", history, version.number,
               version.time, version.note.origin, version.note.source, version.note.result, copied_history,
               copied_number, version.dialect, version.state, version.wake_time, pack_pending(version.pending),
               version.top.hash, version.top.bytes);
}

// ---- The store

class SqliteStore final : public Store {
 public:
  SqliteStore(const std::filesystem::path& file, IfEmpty if_empty)
      : writer_(sqlite::open_for_writing(file, if_empty)), reader_(file, Access::Read) {}

  Bytes read_block(const Hash& hash) override {
    std::optional<PackedBlock> block = first(take_block, "SELECT hash, codec, bytes FROM blocks WHERE hash = ?", hash);
    if (!block) throw Error(Failure::Damaged, "block " + to_hex(hash) + " is missing.");
    return unpack_block(std::move(*block));
  }

  HistoryId create_history(std::string_view name, const Settings& settings, const Commit& first) override {
    const std::vector<PackedBlock> blocks = pack_blocks(first.blocks);
    HistoryId history{};
    writer_.write([&](Database& database) {
      require_free_name(database, name);
      database.run("INSERT INTO histories VALUES (NULL, ?, ?, ?, ?, ?, ?)", name, settings.max_heap_bytes,
                   pack_names(settings.allowed_dirs), settings.board, settings.timeout, settings.real_time);
      history = HistoryId{database.number("SELECT last_insert_rowid()").value_or(0)};
      insert(database, history, first, blocks);
    });
    count(first);
    return history;
  }

  std::optional<History> find_history(std::string_view name) override {
    return first(take_history, "SELECT * FROM histories WHERE name = ?", name);
  }

  std::vector<History> list_histories(std::string_view after, std::size_t most) override {
    return all(take_history, "SELECT * FROM histories WHERE name > ? ORDER BY name LIMIT ?", after, most);
  }

  void rename_history(HistoryId history, std::string_view name) override {
    writer_.write([&](Database& database) {
      require_free_name(database, name);
      database.run("UPDATE histories SET name = ? WHERE id = ?", name, history);
    });
  }

  void remove_history(HistoryId history) override {
    writer_.write([&](Database& database) {
      database.run("DELETE FROM histories WHERE id = ?", history);
      database.run("DELETE FROM versions WHERE history = ?", history);
      database.run("DELETE FROM receipts WHERE history = ?", history);
      database.run("DELETE FROM tags WHERE history = ?", history);
      database.run("DELETE FROM sync_bases WHERE ? IN (session_history, device_history)", history);
    });
  }

  void commit(HistoryId history, const Commit& commit) override {
    const std::vector<PackedBlock> blocks = pack_blocks(commit.blocks);
    writer_.write([&](Database& database) {
      const VersionNumber head = head_number(database, history);
      if (head == 0 || head + 1 != commit.version.number) {
        throw Error(Failure::Conflict, "the session was changed or deleted meanwhile. Try again.");
      }
      insert(database, history, commit, blocks);
    });
    count(commit);
  }

  Version head(HistoryId history) override {
    std::optional<Version> version = version_at_most({history, INT64_MAX});
    if (!version) throw Error(Failure::NotFound, "the session was deleted meanwhile.");
    return std::move(*version);
  }

  std::optional<Version> find_version(VersionId id) override {
    std::optional<Version> version = version_at_most(id);
    return version && version->number == id.number ? version : std::nullopt;
  }

  std::vector<LogEntry> list_versions(HistoryId history, VersionNumber before, std::size_t most) override {
    return all(take_log_entry,
               "SELECT number, time, origin, source, result, copied_history, copied_number FROM versions "
               "WHERE history = ? AND number < ? ORDER BY number DESC LIMIT ?",
               history, std::min<VersionNumber>(before, INT64_MAX), most);
  }

  std::optional<Receipt> find_receipt(HistoryId history, std::string_view request_id) override {
    return first(take_receipt,
                 "SELECT request_id, evaluation, ending, exit_status, timed_out, version, missing_bytes, result "
                 "FROM receipts WHERE history = ? AND request_id = ?",
                 history, request_id);
  }

  void put_tag(HistoryId history, const Tag& tag) override {
    writer_.write([&](Database& database) {
      if (!has_version(database, {history, tag.version})) {
        throw Error(Failure::NotFound, fmt::format("there is no version {} to tag.", tag.version));
      }
      database.run("REPLACE INTO tags VALUES (?, ?, ?)", history, tag.label, tag.version);
    });
  }

  std::vector<Tag> list_tags(HistoryId history) override {
    return all(take_tag, "SELECT label, version FROM tags WHERE history = ? ORDER BY label", history);
  }

  void remove_tag(HistoryId history, std::string_view label) override {
    write("DELETE FROM tags WHERE history = ? AND label = ?", history, label);
  }

  void put_device(const Device& device) override {
    write("REPLACE INTO devices VALUES (?, ?, ?, ?, ?, ?, ?)", device.name, device.id, device.board, device.serial_path,
          device.baud, device.token_hash, device.details);
  }

  std::vector<Device> list_devices() override { return all(take_device, "SELECT * FROM devices ORDER BY name"); }

  void remove_device(std::string_view name) override {
    writer_.write([&](Database& database) {
      database.run("DELETE FROM devices WHERE name = ?", name);
      database.run("DELETE FROM sync_bases WHERE device = ?", name);
    });
  }

  void put_sync_base(const SyncBase& base) override {
    write("REPLACE INTO sync_bases VALUES (NULL, ?, ?, ?, ?, ?, ?)", base.device, base.session.history,
          base.session.number, base.on_device.history, base.on_device.number, base.details);
  }

  std::vector<SyncBase> list_sync_bases(std::string_view device) override {
    return all(take_sync_base,
               "SELECT device, session_history, session_number, device_history, device_number, details "
               "FROM sync_bases WHERE device = ? ORDER BY position DESC",
               device);
  }

  void add_token(const Token& token) override {
    if (write("INSERT OR IGNORE INTO tokens VALUES (?, ?, ?)", token.name, token.hash, pack_names(token.sessions)) ==
        0) {
      throw Error(Failure::Exists,
                  fmt::format("a token named \"{}\" already exists. Choose another name.", token.name));
    }
  }

  std::vector<Token> list_tokens() override { return all(take_token, "SELECT * FROM tokens ORDER BY name"); }

  void remove_token(std::string_view name) override { write("DELETE FROM tokens WHERE name = ?", name); }

  std::size_t remove_versions(HistoryId history, std::span<const VersionNumber> numbers) override {
    return write_in_batches(numbers, [history](Database& database, VersionNumber number) {
      return database.run(
          "DELETE FROM versions WHERE history = ?1 AND number = ?2 AND number < ?3 "
          "AND NOT EXISTS (SELECT 1 FROM tags WHERE history = ?1 AND version = ?2) "
          "AND NOT EXISTS (SELECT 1 FROM sync_bases WHERE (session_history = ?1 AND session_number = ?2) "
          "OR (device_history = ?1 AND device_number = ?2))",
          history, number, head_number(database, history));
    });
  }

  void remove_receipts(vm::Microseconds older_than) override {
    write("DELETE FROM receipts WHERE time < ?", older_than);
  }

  // Marks and sweeps. A version that is committed meanwhile reaches only blocks of a version that existed when marking
  // began, which are marked, and blocks that were written since, which insert() notes.
  Freed remove_unused_blocks(const std::stop_token& stop) override {
    const std::lock_guard one_at_a_time(sweep_mutex_);
    const auto written = std::make_shared<std::set<Hash>>();
    writer_.write([&](Database& /*database*/) { written_during_sweep_ = written; });

    const std::vector<UnusedBlock> unused = find_unused_blocks(stop);
    Freed freed;
    freed.blocks = write_in_batches(std::span(unused), [&](Database& database, const UnusedBlock& block) {
      return written->contains(block.hash) ? 0 : database.run("DELETE FROM blocks WHERE hash = ?", block.hash);
    });
    for (const UnusedBlock& block : unused) freed.bytes += block.bytes;
    return_free_pages();
    return freed;
  }

  std::vector<std::string> check_database() override {
    Database database(reader_.file(), Access::Read);
    std::vector<std::string> faults;
    for (Query row = database.query("PRAGMA integrity_check"); row.next();) {
      if (std::string line = row.text(); line != "ok") faults.push_back(std::move(line));
    }
    return faults;
  }

  void back_up(const std::filesystem::path& file) override {
    Database(reader_.file(), Access::Read).run("VACUUM INTO ?", std::filesystem::absolute(file).string());
  }

  StoreCounters counters() const override { return {versions_, writer_.transactions(), block_bytes_}; }

 private:
  struct UnusedBlock {
    Hash hash;
    std::uint64_t bytes;
  };

  template <typename Row, typename... Parameters>
  std::vector<Row> all(Row (*take)(Query&), const char* sql, const Parameters&... parameters) {
    const std::lock_guard lock(reader_mutex_);
    std::vector<Row> rows;
    for (Query row = reader_.query(sql, parameters...); row.next();) rows.push_back(take(row));
    return rows;
  }

  template <typename Row, typename... Parameters>
  std::optional<Row> first(Row (*take)(Query&), const char* sql, const Parameters&... parameters) {
    const std::lock_guard lock(reader_mutex_);
    Query row = reader_.query(sql, parameters...);
    return row.next() ? std::optional(take(row)) : std::nullopt;
  }

  template <typename... Parameters>
  std::size_t write(const char* sql, const Parameters&... parameters) {
    std::size_t changed = 0;
    writer_.write([&](Database& database) { changed = database.run(sql, parameters...); });
    return changed;
  }

  // Returns the sum of what `step` returns.
  template <typename Item, typename Step>
  std::size_t write_in_batches(std::span<const Item> items, const Step& step) {
    std::size_t total = 0;
    while (!items.empty()) {
      const std::span<const Item> batch = items.first(std::min(items.size(), kRowsAtOnce));
      std::size_t sum = 0;
      writer_.write([&](Database& database) {
        sum = 0;
        for (const Item& item : batch) sum += step(database, item);
      });
      total += sum;
      items = items.subspan(batch.size());
    }
    return total;
  }

  std::optional<Version> version_at_most(VersionId id) {
    return first(
        take_version,
        "SELECT number, time, origin, source, result, copied_history, copied_number, dialect, state, wake_time, "
        "pending, top_hash, top FROM versions WHERE history = ? AND number <= ? ORDER BY number DESC LIMIT 1",
        id.history, id.number);
  }

  void insert(Database& database, HistoryId history, const Commit& commit, std::span<const PackedBlock> blocks) {
    insert_version(database, history, commit.version);
    const std::shared_ptr<std::set<Hash>> written = written_during_sweep_.lock();
    for (const PackedBlock& block : blocks) {
      // Writing a block that is there already mends it, if it was damaged.
      database.run(
          "INSERT INTO blocks VALUES (NULL, ?1, ?2, ?3) "
          "ON CONFLICT (hash) DO UPDATE SET codec = ?2, bytes = ?3 WHERE codec <> ?2 OR bytes <> ?3",
          block.hash, block.codec, block.bytes);
      if (written) written->insert(block.hash);
    }
    for (const Receipt& receipt : commit.receipts) {
      database.run("REPLACE INTO receipts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", history, receipt.request_id,
                   commit.version.time, receipt.evaluation, receipt.outcome.ending, receipt.outcome.exit_status,
                   receipt.timed_out, receipt.version, receipt.missing_bytes, receipt.result);
    }
  }

  void count(const Commit& commit) {
    ++versions_;
    block_bytes_ += commit.version.top.bytes.size();
    for (const Block& block : commit.blocks) block_bytes_ += block.bytes.size();
  }

  std::vector<UnusedBlock> find_unused_blocks(const std::stop_token& stop) {
    Database snapshot(reader_.file(), Access::Read);
    snapshot.run("BEGIN");
    std::set<Hash> used;
    for (Query row = snapshot.query("SELECT top_hash, top FROM versions"); row.next();) {
      if (stop.stop_requested()) return {};
      mark_blocks(*this, take_top(row), used);
    }
    std::vector<UnusedBlock> unused;
    for (Query row = snapshot.query("SELECT hash, length(bytes) FROM blocks"); row.next();) {
      if (const Hash hash = row.hash(); !used.contains(hash)) unused.push_back({hash, row.number<std::uint64_t>()});
    }
    return unused;
  }

  void return_free_pages() {
    for (bool more = true; more;) {
      writer_.write([&](Database& database) {
        const std::optional<std::int64_t> before = database.number("PRAGMA freelist_count");
        database.run("PRAGMA incremental_vacuum(256)");
        more = database.number("PRAGMA freelist_count") < before;
      });
    }
  }

  sqlite::Writer writer_;                               // Closed last, so that it folds the log into the file.
  std::weak_ptr<std::set<Hash>> written_during_sweep_;  // Only the writer's jobs touch it.
  std::mutex sweep_mutex_;
  std::mutex reader_mutex_;
  Database reader_;
  std::atomic<std::uint64_t> versions_ = 0;
  std::atomic<std::uint64_t> block_bytes_ = 0;
};

}  // namespace

std::unique_ptr<Store> open_sqlite_store(const std::filesystem::path& file, IfEmpty if_empty) {
  return std::make_unique<SqliteStore>(file, if_empty);
}

std::vector<std::filesystem::path> sqlite_files(const std::filesystem::path& file) {
  return {file, file.string() + "-wal", file.string() + "-shm", file.string() + "-journal"};
}

}  // namespace cradle::storage
