#include "storage/copy.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <functional>

#include "storage/error.h"
#include "storage/location.h"
#include "storage/postgres_store.h"
#include "storage/sql/tables.h"
#include "storage/sqlite/schema.h"

namespace cradle::storage {
namespace {

using TableJob = vm::FunctionRef<void(sql::Connection&)>;
using Columns = std::span<const sql::Parameter>;

constexpr std::uint64_t kRowsInFlight = 256;

// The same for the same rows in any order. No table has a row twice, so none cancels another.
class TableDigest {
 public:
  void add(Columns row) {
    Bytes encoded;
    for (const sql::Parameter& column : row) std::visit([&](auto value) { put(encoded, value); }, column);
    std::ranges::transform(sum_, sha256(encoded), sum_.begin(), std::bit_xor<std::uint8_t>());
    ++rows_;
  }
  std::uint64_t rows() const { return rows_; }

  friend bool operator==(const TableDigest&, const TableDigest&) = default;

 private:
  static void put(Bytes& out, sql::Integer number) {
    out.push_back(number ? 1 : 0);
    put_fixed(out, static_cast<std::uint64_t>(number.value_or(0)), sizeof(std::int64_t));
  }
  static void put(Bytes& out, std::string_view text) { put_text(out, text); }
  static void put(Bytes& out, ByteView bytes) { put_text(out, as_text(bytes)); }

  Hash sum_{};
  std::uint64_t rows_ = 0;
};

sql::Parameter take_column(sql::Row& row, char kind) {
  if (kind == 'i') return row.integer();
  if (kind == 't') return as_text(row.view());
  return row.view();
}

void for_each_row(sql::Connection& database, const sql::Table& table, const std::stop_token& stop,
                  vm::FunctionRef<void(Columns)> visit) {
  database.scan(table.select.c_str(), [&](sql::Row& row) {
    if (stop.stop_requested()) throw Error(Failure::Unavailable, "the copy was given up.");
    std::vector<sql::Parameter> columns;
    for (const char kind : table.kinds) columns.push_back(take_column(row, kind));
    visit(columns);
  });
}

void copy_table(sql::Connection& source, sql::Connection& target, const sql::Table& table,
                const std::stop_token& stop) {
  TableDigest sent;
  for_each_row(source, table, stop, [&](Columns row) {
    target.submit(table.insert.c_str(), row, {});
    sent.add(row);
    if (sent.rows() % kRowsInFlight == 0) target.wait();
  });
  target.wait();

  TableDigest stored;
  for_each_row(target, table, stop, [&](Columns row) { stored.add(row); });
  if (stored != sent) {
    throw Error(Failure::Damaged, fmt::format("the copy of the table {} differs from the original.", table.name));
  }
}

void read_tables(const std::string& location, TableJob job) {
  if (is_postgres_url(location)) return read_postgres_tables(location, job);
  if (!std::filesystem::exists(location)) throw Error(Failure::NotFound, fmt::format("there is no file {}.", location));
  sqlite::Database snapshot = sqlite::open_snapshot(location);
  job(snapshot);
}

void fill_tables(const std::string& location, TableJob job) {
  if (is_postgres_url(location)) return fill_postgres_tables(location, job);
  sqlite::Database database = sqlite::open_for_writing(location, IfEmpty::Create);
  database.run("BEGIN IMMEDIATE");
  job(database);
  database.run("COMMIT");
}

}  // namespace

void copy_store(const std::string& from, const std::string& to, const std::stop_token& stop) {
  check_location(from);
  check_location(to);
  if (std::error_code not_files; from == to || std::filesystem::equivalent(from, to, not_files)) {
    throw Error(Failure::Invalid, "a store cannot be copied onto itself.");
  }
  read_tables(from, [&](sql::Connection& source) {
    fill_tables(to, [&](sql::Connection& target) {
      for (const sql::Table& table : sql::tables()) {
        if (!target.number(table.probe.c_str())) continue;
        throw Error(Failure::Exists,
                    fmt::format("{} is not empty. Copy to a new file or a new database.", public_name(to)));
      }
      for (const sql::Table& table : sql::tables()) copy_table(source, target, table, stop);
    });
  });
}

}  // namespace cradle::storage
