#include "storage/sqlite/schema.h"

#include <fmt/core.h>

#include "storage/error.h"

namespace cradle::storage::sqlite {
namespace {

constexpr std::int64_t kApplicationId = 0x4352444c;  // "CRDL"
constexpr std::int64_t kSchemaVersion = 1;           // It covers the bytes of blocks too.

// A history's head is its highest version, so a small commit is one row and one entry of an index.
constexpr const char* kTables = R"sql(
CREATE TABLE histories (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  name TEXT NOT NULL UNIQUE,
  max_heap_bytes INTEGER NOT NULL,
  allowed_dirs BLOB NOT NULL,
  board TEXT NOT NULL,
  timeout INTEGER NOT NULL,
  real_time INTEGER NOT NULL);
CREATE TABLE versions (
  history INTEGER NOT NULL,
  number INTEGER NOT NULL,
  time INTEGER NOT NULL,
  origin INTEGER NOT NULL,
  source TEXT NOT NULL,
  result TEXT NOT NULL,
  copied_history INTEGER,
  copied_number INTEGER,
  dialect INTEGER NOT NULL,
  state INTEGER NOT NULL,
  wake_time INTEGER,
  pending BLOB NOT NULL,
  top_hash BLOB NOT NULL,
  top BLOB NOT NULL,
  UNIQUE (history, number));
CREATE TABLE blocks (
  id INTEGER PRIMARY KEY,
  hash BLOB NOT NULL UNIQUE,
  codec INTEGER NOT NULL,
  bytes BLOB NOT NULL);
CREATE TABLE receipts (
  history INTEGER NOT NULL,
  request_id TEXT NOT NULL,
  time INTEGER NOT NULL,
  evaluation INTEGER NOT NULL,
  ending INTEGER NOT NULL,
  exit_status INTEGER NOT NULL,
  timed_out INTEGER NOT NULL,
  version INTEGER NOT NULL,
  missing_bytes INTEGER NOT NULL,
  result TEXT NOT NULL,
  PRIMARY KEY (history, request_id)) WITHOUT ROWID;
CREATE TABLE tags (
  history INTEGER NOT NULL,
  label TEXT NOT NULL,
  version INTEGER NOT NULL,
  PRIMARY KEY (history, label)) WITHOUT ROWID;
CREATE TABLE devices (
  name TEXT NOT NULL UNIQUE,
  id TEXT NOT NULL,
  board TEXT NOT NULL,
  serial_path TEXT NOT NULL,
  baud INTEGER NOT NULL,
  token_hash BLOB NOT NULL,
  details BLOB NOT NULL);
CREATE TABLE sync_bases (
  position INTEGER PRIMARY KEY AUTOINCREMENT,
  device TEXT NOT NULL,
  session_history INTEGER NOT NULL,
  session_number INTEGER NOT NULL,
  device_history INTEGER NOT NULL,
  device_number INTEGER NOT NULL,
  details BLOB NOT NULL,
  UNIQUE (device, session_history));
CREATE TABLE tokens (
  name TEXT NOT NULL UNIQUE,
  hash BLOB NOT NULL,
  sessions BLOB NOT NULL);
)sql";

void check_schema(Database& database) {
  const std::string name = database.file().string();
  if (database.number("PRAGMA application_id") != kApplicationId) {
    throw Error(Failure::Damaged, fmt::format("{} is not a Cradle store.", name));
  }
  if (const std::int64_t version = database.number("PRAGMA user_version").value_or(0); version > kSchemaVersion) {
    throw Error(Failure::TooNew, fmt::format("{} has schema {}, and this Cradle knows schema {}. Use a newer one.",
                                             name, version, kSchemaVersion));
  }
}

}  // namespace

Database open_for_writing(const std::filesystem::path& file, IfEmpty if_empty) {
  Database database(file, Access::Write);
  database.run_script("PRAGMA synchronous = FULL");
  if (if_empty == IfEmpty::Create && database.number("SELECT count(*) FROM sqlite_schema") == 0) {
    database.run_script(fmt::format(
        "PRAGMA auto_vacuum = INCREMENTAL; BEGIN; {} PRAGMA application_id = {}; PRAGMA user_version = {}; COMMIT",
        kTables, kApplicationId, kSchemaVersion));
  }
  check_schema(database);
  // Debian's SQLite would otherwise write zeros over every page that pruning frees.
  database.run_script("PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 16777216; PRAGMA secure_delete = FAST");
  return database;
}

}  // namespace cradle::storage::sqlite
