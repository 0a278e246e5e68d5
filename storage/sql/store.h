// The Store interface in SQL that SQLite and PostgreSQL both understand. A database adds its transactions, and the two
// statements that it has to spell in its own way.
#pragma once

#include <atomic>
#include <mutex>

#include "storage/error.h"
#include "storage/packing.h"
#include "storage/sql/connection.h"
#include "storage/store.h"
#include "vm/function_ref.h"

namespace cradle::storage::sql {

// What a commit is told whose parent is not the head.
Error moved_on();

class SqlStore : public Store {
 public:
  Bytes read_block(const Hash& hash) final;
  std::vector<Bytes> read_blocks(std::span<const Hash> hashes) final;

  HistoryId create_history(std::string_view name, const Settings& settings, const Commit& first) final;
  std::optional<History> find_history(std::string_view name) final;
  std::optional<History> find_history(HistoryId history) final;
  std::vector<History> list_histories(std::string_view after, std::size_t most) final;
  void rename_history(HistoryId history, std::string_view name) final;
  void remove_history(HistoryId history) final;

  void commit(HistoryId history, const Commit& commit) final;
  Version head(HistoryId history) final;
  std::optional<Version> find_version(VersionId id) final;
  std::vector<LogEntry> list_versions(HistoryId history, VersionNumber before, std::size_t most) final;
  std::optional<Receipt> find_receipt(HistoryId history, std::string_view request_id) final;

  void put_tag(HistoryId history, const Tag& tag) final;
  std::vector<Tag> list_tags(HistoryId history) final;
  void remove_tag(HistoryId history, std::string_view label) final;

  void put_device(const Device& device) final;
  std::optional<Device> find_device(std::string_view name) final;
  std::optional<Device> find_device_by_token(ByteView hash) final;
  std::vector<Device> list_devices() final;
  void remove_device(std::string_view name) final;
  void put_sync_base(const SyncBase& base) final;
  std::vector<SyncBase> list_sync_bases(std::string_view device) final;

  void add_token(const Token& token) final;
  std::optional<Token> find_token(const Hash& hash) final;
  std::vector<Token> list_tokens() final;
  void remove_token(std::string_view name) final;

  void put_fact(const Fact& fact) final;
  std::optional<std::string> find_fact(std::string_view key) final;
  std::vector<Fact> list_facts(std::string_view prefix) final;
  void remove_fact(std::string_view key) final;

  std::size_t remove_versions(HistoryId history, std::span<const VersionNumber> numbers) final;
  void remove_receipts(vm::Microseconds older_than) final;
  Freed remove_unused_blocks(const std::stop_token& stop) override;

  StoreCounters counters() const final { return {versions_, transactions(), block_bytes_}; }

 protected:
  using Job = vm::FunctionRef<void(Connection&)>;

  // For a short job that only reads.
  virtual void read(Job job) = 0;
  // For a long one, which sees the store as it is at one moment, and holds nobody up.
  virtual void read_snapshot(Job job) = 0;
  // One durable transaction. Such jobs run one at a time, and one may be run again after it was undone.
  virtual void write(Job job) = 0;
  // Likewise, for a job that only posts statements, and that no other can harm, so that it need not wait its turn. A
  // commit that only extends a head is such a job, since advance() orders the commits of one history.
  virtual void append(Job job) = 0;
  virtual std::uint64_t transactions() const = 0;

  // Fails the transaction with Conflict unless the commit may become the head.
  virtual void advance(Connection& database, HistoryId history, const Commit& commit) = 0;
  // A block that is there already is written again, which mends it if it was damaged, and gets a new id.
  virtual void put_blocks(Connection& database, std::span<const PackedBlock> blocks) = 0;

  static VersionNumber head_number(Connection& database, HistoryId history);

  // Each is one statement.
  template <typename Item, typename... Values>
  std::vector<Item> all(Item (*take)(Row&), const char* sql, const Values&... values) {
    std::vector<Item> items;
    read([&](Connection& database) { items = database.all(take, sql, values...); });
    return items;
  }
  template <typename Item, typename... Values>
  std::optional<Item> one(Item (*take)(Row&), const char* sql, const Values&... values) {
    std::vector<Item> items = all(take, sql, values...);
    return items.empty() ? std::nullopt : std::optional(std::move(items[0]));
  }
  template <typename... Values>
  std::size_t change(const char* sql, const Values&... values) {
    std::size_t changed = 0;
    write([&](Connection& database) { changed = database.run(sql, values...); });
    return changed;
  }

 private:
  template <typename Item, typename Step>
  std::size_t write_in_batches(std::span<const Item> items, const Step& step);
  std::optional<Version> version_at_most(VersionId id);
  void insert(Connection& database, HistoryId history, const Commit& commit, std::span<const PackedBlock> blocks);
  void count(const Commit& commit);

  std::mutex sweep_mutex_;
  std::atomic<std::uint64_t> versions_ = 0;
  std::atomic<std::uint64_t> block_bytes_ = 0;
};

}  // namespace cradle::storage::sql
