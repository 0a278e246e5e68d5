#include "storage/sqlite/schema.h"

#include <fmt/core.h>

#include "storage/error.h"
#include "storage/sql/tables.h"

namespace cradle::storage::sqlite {
namespace {

constexpr std::int64_t kApplicationId = 0x4352444c;  // "CRDL"

constexpr sql::Spelling kSqliteSpelling{.text = "TEXT",
                                        .bytes = "BLOB",
                                        .serial = "INTEGER PRIMARY KEY AUTOINCREMENT",
                                        .block_id = "INTEGER PRIMARY KEY",
                                        .keyed = "WITHOUT ROWID"};

void check_schema(Database& database) {
  const std::string name = database.file().string();
  if (database.number("PRAGMA application_id") != kApplicationId) {
    throw Error(Failure::Damaged, fmt::format("{} is not a Cradle store.", name));
  }
  sql::check_schema_version(name, database.number("PRAGMA user_version").value_or(0));
}

}  // namespace

Database open_snapshot(const std::filesystem::path& file) {
  Database database(file, Access::Read);
  database.run("BEGIN");
  check_schema(database);
  return database;
}

Database open_for_writing(const std::filesystem::path& file, IfEmpty if_empty) {
  Database database(file, Access::Write);
  database.run_script("PRAGMA synchronous = FULL");
  if (if_empty == IfEmpty::Create && database.number("SELECT count(*) FROM sqlite_schema") == 0) {
    database.run_script(fmt::format(
        "PRAGMA auto_vacuum = INCREMENTAL; BEGIN; {} PRAGMA application_id = {}; PRAGMA user_version = {}; COMMIT",
        statements_to_create_tables(kSqliteSpelling), kApplicationId, sql::kSchemaVersion));
  }
  check_schema(database);
  // Debian's SQLite would otherwise write zeros over every page that pruning frees.
  database.run_script("PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 16777216; PRAGMA secure_delete = FAST");
  return database;
}

}  // namespace cradle::storage::sqlite
