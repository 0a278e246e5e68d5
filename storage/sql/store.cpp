#include "storage/sql/store.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "storage/error.h"
#include "storage/tree.h"

namespace cradle::storage::sql {
namespace {

// How much one transaction of a clean-up takes on, so that commits get their turn in between.
constexpr std::size_t kRowsAtOnce = 256;

// ---- Rows

History take_history(Row& row) {
  return {row.number<HistoryId>(),
          row.text(),
          {row.number<std::uint64_t>(), unpack_names(row.view()), row.text(), row.number(), row.number<bool>()}};
}

VersionId take_version_id(Row& row) { return {row.number<HistoryId>(), row.number<VersionNumber>()}; }

LogEntry take_log_entry(Row& row) {
  LogEntry entry{row.number<VersionNumber>(), row.number(), {row.number<Origin>(), row.text(), row.text()}};
  if (const VersionId copied = take_version_id(row); copied.number != 0) entry.copy_of = copied;
  return entry;
}

Top take_top(Row& row) {
  const Hash hash = row.hash();
  return {row.bytes(), hash};
}

Version take_version(Row& row) {
  LogEntry entry = take_log_entry(row);
  Version version{entry.number, entry.copy_of, entry.time, std::move(entry.note)};
  version.dialect = row.number<vm::Dialect>();
  version.state = row.number<vm::State>();
  version.wake_time = row.integer();
  version.pending = unpack_pending(row.view());
  version.top = take_top(row);
  return version;
}

Receipt take_receipt(Row& row) {
  Receipt receipt{row.text(), row.number<vm::EvaluationId>(), {row.number<vm::Ending>(), row.number<std::uint8_t>()}};
  receipt.timed_out = row.number<bool>();
  receipt.version = row.number<VersionNumber>();
  receipt.missing_bytes = row.number<std::uint64_t>();
  receipt.result = row.text();
  return receipt;
}

Tag take_tag(Row& row) { return {row.text(), row.number<VersionNumber>()}; }

Device take_device(Row& row) {
  return {row.text(), row.text(), row.text(), row.text(), row.number<std::uint32_t>(), row.bytes(), row.bytes()};
}

SyncBase take_sync_base(Row& row) { return {row.text(), take_version_id(row), take_version_id(row), row.bytes()}; }

Token take_token(Row& row) { return {row.text(), row.hash(), unpack_names(row.view())}; }

Fact take_fact(Row& row) { return {row.text(), row.text()}; }

// ---- Steps of transactions

bool has_version(Connection& database, VersionId version) {
  return database.number("SELECT 1 FROM versions WHERE history = ? AND number = ?", version.history, version.number)
      .has_value();
}

void require_free_name(Connection& database, std::string_view name) {
  if (database.number("SELECT 1 FROM histories WHERE name = ?", name)) {
    throw Error(Failure::Exists, fmt::format("a session named \"{}\" already exists. Choose another name.", name));
  }
}

void insert_version(Connection& database, HistoryId history, const Version& version) {
  Integer copied_history;
  Integer copied_number;
  if (version.copy_of) {
    if (!has_version(database, *version.copy_of)) {
      throw Error(Failure::Conflict, fmt::format("version {} was removed meanwhile.", version.copy_of->number));
    }
    copied_history = static_cast<std::int64_t>(version.copy_of->history);
    copied_number = version.copy_of->number;
  }
  database.post("INSERT INTO versions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", history, version.number,
                version.time, version.note.origin, version.note.source, version.note.result, copied_history,
                copied_number, version.dialect, version.state, version.wake_time, pack_pending(version.pending),
                version.top.hash, version.top.bytes);
}

// ---- Blocks

// Fills `block` by the next wait(), if there is one with that hash.
void ask_for_block(Connection& database, const Hash& hash, std::optional<PackedBlock>& block) {
  const auto take = [&block](Row& row) { block = {row.hash(), row.number<Codec>(), row.bytes()}; };
  database.ask(take, "SELECT hash, codec, bytes FROM blocks WHERE hash = ?", hash);
}

Bytes unpack_found(const Hash& hash, std::optional<PackedBlock> block) {
  if (!block) throw Error(Failure::Damaged, "block " + to_hex(hash) + " is missing.");
  return unpack_block(std::move(*block));
}

class BlocksOf final : public BlockSource {
 public:
  explicit BlocksOf(Connection& database) : database_(database) {}

  Bytes read_block(const Hash& hash) override {
    std::optional<PackedBlock> block;
    ask_for_block(database_, hash, block);
    database_.wait();
    return unpack_found(hash, std::move(block));
  }

 private:
  Connection& database_;
};

struct UnusedBlock {
  Hash hash;
  std::int64_t id;
  std::uint64_t bytes;
};

// Blocks are read in the snapshot too. Otherwise another daemon's sweep could take one away, and hide those below it.
std::vector<UnusedBlock> find_unused_blocks(Connection& snapshot, const std::stop_token& stop) {
  BlocksOf blocks(snapshot);
  std::set<Hash> used;
  snapshot.scan("SELECT top_hash, top FROM versions", [&](Row& row) {
    if (!stop.stop_requested()) mark_blocks(blocks, take_top(row), used);
  });
  if (stop.stop_requested()) return {};
  std::vector<UnusedBlock> unused;
  snapshot.scan("SELECT hash, id, length(bytes) FROM blocks", [&](Row& row) {
    const UnusedBlock block{row.hash(), row.number(), row.number<std::uint64_t>()};
    if (!used.contains(block.hash)) unused.push_back(block);
  });
  // Rows are locked in this order by all who lock several, so none waits for another in a circle.
  std::ranges::sort(unused, {}, &UnusedBlock::hash);
  return unused;
}

}  // namespace

Bytes SqlStore::read_block(const Hash& hash) { return std::move(read_blocks({&hash, 1})[0]); }

std::vector<Bytes> SqlStore::read_blocks(std::span<const Hash> hashes) {
  std::vector<std::optional<PackedBlock>> packed(hashes.size());
  read([&](Connection& database) {
    // Taking and giving back the database's locks costs more than finding a block, so it is done once.
    database.post("BEGIN");
    for (std::size_t at = 0; at < hashes.size(); ++at) ask_for_block(database, hashes[at], packed[at]);
    database.run("COMMIT");
  });
  std::vector<Bytes> blocks;
  for (std::size_t at = 0; at < hashes.size(); ++at) blocks.push_back(unpack_found(hashes[at], std::move(packed[at])));
  return blocks;
}

// ---- Histories

HistoryId SqlStore::create_history(std::string_view name, const Settings& settings, const Commit& first) {
  const std::vector<PackedBlock> blocks = pack_blocks(first.blocks);
  HistoryId history{};
  write([&](Connection& database) {
    require_free_name(database, name);
    const Integer id = database.number(
        "INSERT INTO histories (name, max_heap_bytes, allowed_dirs, board, timeout, real_time) "
        "VALUES (?, ?, ?, ?, ?, ?) RETURNING id",
        name, settings.max_heap_bytes, pack_names(settings.allowed_dirs), settings.board, settings.timeout,
        settings.real_time);
    history = HistoryId{id.value_or(0)};
    insert(database, history, first, blocks);
  });
  count(first);
  return history;
}

std::optional<History> SqlStore::find_history(std::string_view name) {
  return one(take_history, "SELECT * FROM histories WHERE name = ?", name);
}

std::optional<History> SqlStore::find_history(HistoryId history) {
  return one(take_history, "SELECT * FROM histories WHERE id = ?", history);
}

std::vector<History> SqlStore::list_histories(std::string_view after, std::size_t most) {
  return all(take_history, "SELECT * FROM histories WHERE name > ? ORDER BY name LIMIT ?", after, most);
}

void SqlStore::rename_history(HistoryId history, std::string_view name) {
  write([&](Connection& database) {
    require_free_name(database, name);
    database.post("UPDATE histories SET name = ? WHERE id = ?", name, history);
  });
}

void SqlStore::remove_history(HistoryId history) {
  write([&](Connection& database) {
    database.post("DELETE FROM histories WHERE id = ?", history);
    database.post("DELETE FROM versions WHERE history = ?", history);
    database.post("DELETE FROM receipts WHERE history = ?", history);
    database.post("DELETE FROM tags WHERE history = ?", history);
    database.post("DELETE FROM sync_bases WHERE ? IN (session_history, device_history)", history);
  });
}

// ---- Versions

void SqlStore::commit(HistoryId history, const Commit& commit) {
  if (commit.version.number <= 1) throw moved_on();
  const std::vector<PackedBlock> blocks = pack_blocks(commit.blocks);
  const auto job = [&](Connection& database) { insert(database, history, commit, blocks); };
  // A version that is copied must not be pruned meanwhile.
  if (commit.version.copy_of) {
    write(job);
  } else {
    append(job);
  }
  count(commit);
}

void SqlStore::insert(Connection& database, HistoryId history, const Commit& commit,
                      std::span<const PackedBlock> blocks) {
  advance(database, history, commit);
  insert_version(database, history, commit.version);
  put_blocks(database, blocks);
  for (const Receipt& receipt : commit.receipts) {
    database.post("INSERT INTO receipts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING", history,
                  receipt.request_id, commit.version.time, receipt.evaluation, receipt.outcome.ending,
                  receipt.outcome.exit_status, receipt.timed_out, receipt.version, receipt.missing_bytes,
                  receipt.result);
  }
}

void SqlStore::count(const Commit& commit) {
  ++versions_;
  block_bytes_ += commit.version.top.bytes.size();
  for (const Block& block : commit.blocks) block_bytes_ += block.bytes.size();
}

VersionNumber SqlStore::head_number(Connection& database, HistoryId history) {
  return static_cast<VersionNumber>(
      database.number("SELECT max(number) FROM versions WHERE history = ?", history).value_or(0));
}

Version SqlStore::head(HistoryId history) {
  std::optional<Version> version = version_at_most({history, INT64_MAX});
  if (!version) throw Error(Failure::NotFound, "the session was deleted meanwhile.");
  return std::move(*version);
}

std::optional<Version> SqlStore::find_version(VersionId id) {
  std::optional<Version> version = version_at_most(id);
  return version && version->number == id.number ? version : std::nullopt;
}

std::optional<Version> SqlStore::version_at_most(VersionId id) {
  return one(take_version,
             "SELECT number, time, origin, source, result, copied_history, copied_number, dialect, state, wake_time, "
             "pending, top_hash, top FROM versions WHERE history = ? AND number <= ? ORDER BY number DESC LIMIT 1",
             id.history, id.number);
}

std::vector<LogEntry> SqlStore::list_versions(HistoryId history, VersionNumber before, std::size_t most) {
  return all(take_log_entry,
             "SELECT number, time, origin, source, result, copied_history, copied_number FROM versions "
             "WHERE history = ? AND number < ? ORDER BY number DESC LIMIT ?",
             history, std::min<VersionNumber>(before, INT64_MAX), most);
}

std::optional<Receipt> SqlStore::find_receipt(HistoryId history, std::string_view request_id) {
  return one(take_receipt,
             "SELECT request_id, evaluation, ending, exit_status, timed_out, version, missing_bytes, result "
             "FROM receipts WHERE history = ? AND request_id = ?",
             history, request_id);
}

void SqlStore::put_tag(HistoryId history, const Tag& tag) {
  write([&](Connection& database) {
    if (!has_version(database, {history, tag.version})) {
      throw Error(Failure::NotFound, fmt::format("there is no version {} to tag.", tag.version));
    }
    database.post("INSERT INTO tags VALUES (?1, ?2, ?3) ON CONFLICT (history, label) DO UPDATE SET version = ?3",
                  history, tag.label, tag.version);
  });
}

std::vector<Tag> SqlStore::list_tags(HistoryId history) {
  return all(take_tag, "SELECT label, version FROM tags WHERE history = ? ORDER BY label", history);
}

void SqlStore::remove_tag(HistoryId history, std::string_view label) {
  change("DELETE FROM tags WHERE history = ? AND label = ?", history, label);
}

// ---- Devices, tokens and facts

void SqlStore::put_device(const Device& device) {
  write([&](Connection& database) {
    database.post("DELETE FROM devices WHERE name = ?", device.name);
    database.post("INSERT INTO devices VALUES (?, ?, ?, ?, ?, ?, ?)", device.name, device.id, device.board,
                  device.serial_path, device.baud, device.token_hash, device.details);
  });
}

std::optional<Device> SqlStore::find_device(std::string_view name) {
  return one(take_device, "SELECT * FROM devices WHERE name = ?", name);
}

std::optional<Device> SqlStore::find_device_by_token(ByteView hash) {
  return one(take_device, "SELECT * FROM devices WHERE token_hash = ?", hash);
}

std::vector<Device> SqlStore::list_devices() { return all(take_device, "SELECT * FROM devices ORDER BY name"); }

void SqlStore::remove_device(std::string_view name) {
  write([&](Connection& database) {
    database.post("DELETE FROM devices WHERE name = ?", name);
    database.post("DELETE FROM sync_bases WHERE device = ?", name);
  });
}

void SqlStore::put_sync_base(const SyncBase& base) {
  write([&](Connection& database) {
    database.post("DELETE FROM sync_bases WHERE device = ? AND session_history = ?", base.device, base.session.history);
    database.post(
        "INSERT INTO sync_bases (device, session_history, session_number, device_history, device_number, details) "
        "VALUES (?, ?, ?, ?, ?, ?)",
        base.device, base.session.history, base.session.number, base.on_device.history, base.on_device.number,
        base.details);
  });
}

std::vector<SyncBase> SqlStore::list_sync_bases(std::string_view device) {
  return all(take_sync_base,
             "SELECT device, session_history, session_number, device_history, device_number, details "
             "FROM sync_bases WHERE device = ? ORDER BY position DESC",
             device);
}

void SqlStore::add_token(const Token& token) {
  if (change("INSERT INTO tokens VALUES (?, ?, ?) ON CONFLICT DO NOTHING", token.name, token.hash,
             pack_names(token.sessions)) == 0) {
    throw Error(Failure::Exists, fmt::format("a token named \"{}\" already exists. Choose another name.", token.name));
  }
}

std::optional<Token> SqlStore::find_token(const Hash& hash) {
  return one(take_token, "SELECT * FROM tokens WHERE hash = ?", hash);
}

std::vector<Token> SqlStore::list_tokens() { return all(take_token, "SELECT * FROM tokens ORDER BY name"); }

void SqlStore::remove_token(std::string_view name) { change("DELETE FROM tokens WHERE name = ?", name); }

void SqlStore::put_fact(const Fact& fact) {
  change("INSERT INTO facts VALUES (?1, ?2) ON CONFLICT (key) DO UPDATE SET value = ?2", fact.key, fact.value);
}

std::optional<std::string> SqlStore::find_fact(std::string_view key) {
  const std::optional<Fact> fact = one(take_fact, "SELECT * FROM facts WHERE key = ?", key);
  return fact ? std::optional(fact->value) : std::nullopt;
}

std::vector<Fact> SqlStore::list_facts(std::string_view prefix) {
  const std::string beyond = std::string(prefix) + '\xff';  // UTF-8 never has that byte.
  return all(take_fact, "SELECT * FROM facts WHERE key >= ? AND key < ? ORDER BY key", prefix, beyond);
}

void SqlStore::remove_fact(std::string_view key) { change("DELETE FROM facts WHERE key = ?", key); }

// ---- Pruning

// Returns the sum of what `step` returns.
template <typename Item, typename Step>
std::size_t SqlStore::write_in_batches(std::span<const Item> items, const Step& step) {
  std::size_t total = 0;
  while (!items.empty()) {
    const std::span<const Item> batch = items.first(std::min(items.size(), kRowsAtOnce));
    std::size_t sum = 0;
    write([&](Connection& database) {
      sum = 0;
      for (const Item& item : batch) sum += step(database, item);
    });
    total += sum;
    items = items.subspan(batch.size());
  }
  return total;
}

std::size_t SqlStore::remove_versions(HistoryId history, std::span<const VersionNumber> numbers) {
  return write_in_batches(numbers, [history](Connection& database, VersionNumber number) {
    return database.run(
        "DELETE FROM versions WHERE history = ?1 AND number = ?2 "
        "AND ?2 < (SELECT max(number) FROM versions WHERE history = ?1) "
        "AND NOT EXISTS (SELECT 1 FROM tags WHERE history = ?1 AND version = ?2) "
        "AND NOT EXISTS (SELECT 1 FROM sync_bases WHERE (session_history = ?1 AND session_number = ?2) "
        "OR (device_history = ?1 AND device_number = ?2))",
        history, number);
  });
}

void SqlStore::remove_receipts(vm::Microseconds older_than) {
  append([&](Connection& database) { database.post("DELETE FROM receipts WHERE time < ?", older_than); });
}

// Marks and sweeps. A version that is committed meanwhile reaches only blocks of a version in the snapshot, which are
// marked, and blocks that were written since, which no longer have the id that the snapshot shows.
Freed SqlStore::remove_unused_blocks(const std::stop_token& stop) {
  const std::lock_guard one_at_a_time(sweep_mutex_);
  std::vector<UnusedBlock> unused;
  read_snapshot([&](Connection& snapshot) { unused = find_unused_blocks(snapshot, stop); });
  Freed freed;
  freed.blocks = write_in_batches<UnusedBlock>(unused, [](Connection& database, const UnusedBlock& block) {
    return database.run("DELETE FROM blocks WHERE hash = ? AND id = ?", block.hash, block.id);
  });
  for (const UnusedBlock& block : unused) freed.bytes += block.bytes;
  return freed;
}

Error moved_on() { return {Failure::Conflict, "the session was changed or deleted meanwhile. Try again."}; }

}  // namespace cradle::storage::sql
