#include "storage/sqlite/database.h"

#include <fmt/core.h>
#include <sqlite3.h>

#include <system_error>

#include "storage/error.h"

namespace cradle::storage::sqlite {
namespace {

constexpr int kBusyMilliseconds = 5000;

class StatementRow final : public sql::Row {
 public:
  explicit StatementRow(sqlite3_stmt* statement) : statement_(statement) {}

 private:
  sql::Integer integer_at(int column) const override {
    if (sqlite3_column_type(statement_, column) == SQLITE_NULL) return std::nullopt;
    return sqlite3_column_int64(statement_, column);
  }
  ByteView bytes_at(int column) const override {
    const auto* data = static_cast<const std::uint8_t*>(sqlite3_column_blob(statement_, column));
    return {data, static_cast<std::size_t>(sqlite3_column_bytes(statement_, column))};
  }

  sqlite3_stmt* statement_;
};

int bind_at(sqlite3_stmt* statement, int place, sql::Integer number) {
  return number ? sqlite3_bind_int64(statement, place, *number) : sqlite3_bind_null(statement, place);
}

// SQLite takes a null pointer for NULL, which an empty view may have.
int bind_at(sqlite3_stmt* statement, int place, std::string_view text) {
  const char* data = text.empty() ? "" : text.data();
  return sqlite3_bind_text64(statement, place, data, text.size(), SQLITE_STATIC, SQLITE_UTF8);
}

int bind_at(sqlite3_stmt* statement, int place, ByteView bytes) {
  const char* data = bytes.empty() ? "" : as_text(bytes).data();
  return sqlite3_bind_blob64(statement, place, data, bytes.size(), SQLITE_STATIC);
}

}  // namespace

void Database::Close::operator()(sqlite3* connection) const { sqlite3_close(connection); }
void Database::Close::operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }

Database::Database(const std::filesystem::path& file, Access access) : file_(std::filesystem::absolute(file)) {
  const int mode = access == Access::Write ? SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE : SQLITE_OPEN_READONLY;
  sqlite3* connection = nullptr;
  const int code = sqlite3_open_v2(file_.c_str(), &connection, mode | SQLITE_OPEN_NOMUTEX, nullptr);
  connection_.reset(connection);
  check(code);
  sqlite3_busy_timeout(connection, kBusyMilliseconds);
  // A store may be a backup that someone else made.
  run_script("PRAGMA trusted_schema = OFF");
}

void Database::run_script(const std::string& sql) {
  check(sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

void Database::roll_back() noexcept {
  if (sqlite3_get_autocommit(connection_.get()) == 0)
    sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
}

bool Database::run_unless_stopped(const std::stop_token& stop, vm::FunctionRef<void()> job) {
  const std::stop_callback interrupt(stop, [this] { sqlite3_interrupt(connection_.get()); });
  try {
    if (!stop.stop_requested()) job();  // An interrupt does nothing to a statement that starts later.
  } catch (const Error&) {
    if (!stop.stop_requested()) throw;
  }
  return !stop.stop_requested();
}

sqlite3_stmt* Database::prepare(const char* sql) {
  auto& statement = statements_[sql];
  if (!statement) {
    sqlite3_stmt* prepared = nullptr;
    check(sqlite3_prepare_v3(connection_.get(), sql, -1, SQLITE_PREPARE_PERSISTENT, &prepared, nullptr));
    statement.reset(prepared);
  }
  return statement.get();
}

void Database::submit(const char* sql, std::span<const sql::Parameter> parameters, Visit visit) {
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement(prepare(sql), sqlite3_reset);
  int place = 0;
  for (const sql::Parameter& parameter : parameters) {
    check(std::visit([&](auto value) { return bind_at(statement.get(), ++place, value); }, parameter));
  }
  int code = SQLITE_OK;
  while ((code = sqlite3_step(statement.get())) == SQLITE_ROW) {
    if (StatementRow row(statement.get()); visit) visit(row);
  }
  check(code);
}

std::size_t Database::wait() { return static_cast<std::size_t>(sqlite3_changes(connection_.get())); }

void Database::check(int code) const {
  if (code == SQLITE_OK || code == SQLITE_DONE) return;
  const std::string name = file_.string();
  std::string cause = sqlite3_errmsg(connection_.get());
  switch (code) {
    case SQLITE_FULL:
      throw Error(Failure::Full, fmt::format("the disk is full, so {} cannot grow. Free some space.", name));
    case SQLITE_NOTADB: throw Error(Failure::Damaged, fmt::format("{} is not a Cradle store.", name));
    case SQLITE_CORRUPT:
      throw Error(Failure::Damaged, fmt::format("{} is damaged. `cradle store restore` brings a backup back.", name));
    case SQLITE_BUSY: throw Error(Failure::Unavailable, fmt::format("another program has locked {}. Close it.", name));
    case SQLITE_IOERR:
    case SQLITE_CANTOPEN:
      if (const int number = sqlite3_system_errno(connection_.get()); number != 0) {
        cause += " (" + std::generic_category().message(number) + ")";
      }
      [[fallthrough]];
    default: throw Error(Failure::Io, fmt::format("cannot use {}: {}.", name, cause));
  }
}

}  // namespace cradle::storage::sqlite
