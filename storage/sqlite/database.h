// One connection to SQLite, for one thread at a time. Every failure is an Error that a user can act on.
#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <unordered_map>

#include "storage/bytes.h"

struct sqlite3;
struct sqlite3_stmt;

namespace cradle::storage::sqlite {

class Database;

template <typename T>
concept Number = std::integral<T> || std::is_enum_v<T>;

// A statement with its parameters bound. It borrows them, so they must outlive its last step.
class Query {
 public:
  template <typename... Parameters>
  Query(Database& database, sqlite3_stmt* statement, const Parameters&... parameters)
      : database_(database), statement_(statement) {
    (bind(parameters), ...);
  }
  ~Query();
  Query(const Query&) = delete;
  Query& operator=(const Query&) = delete;

  bool next();  // Goes to the next row; false after the last.

  // Each takes the row's next column. A view is valid until next().
  template <Number T = std::int64_t>
  T number() {
    return static_cast<T>(take_integer().value_or(0));
  }
  std::optional<std::int64_t> take_integer();
  ByteView view();
  std::string text() { return std::string(as_text(view())); }
  Bytes bytes();
  Hash hash();  // Zeros if the column has another length.

 private:
  void bind(std::optional<std::int64_t> number);
  void bind(Number auto number) { bind(std::optional(static_cast<std::int64_t>(number))); }
  void bind(std::string_view text);
  void bind(ByteView bytes);

  Database& database_;
  sqlite3_stmt* statement_;
  int parameter_ = 0;
  int column_ = 0;
};

enum class Access : std::uint8_t { Read, Write };

class Database {
 public:
  Database(const std::filesystem::path& file, Access access);

  // `sql` has static lifetime: a statement is prepared once, and found again by its address.
  template <typename... Parameters>
  Query query(const char* sql, const Parameters&... parameters) {
    return Query(*this, prepare(sql), parameters...);
  }
  // Returns how many rows it changed.
  template <typename... Parameters>
  std::size_t run(const char* sql, const Parameters&... parameters) {
    for (Query rows = query(sql, parameters...); rows.next();) {
    }
    return changed_rows();
  }
  // The first column of the first row; nothing if there is no row, or it is NULL.
  template <typename... Parameters>
  std::optional<std::int64_t> number(const char* sql, const Parameters&... parameters) {
    Query rows = query(sql, parameters...);
    return rows.next() ? rows.take_integer() : std::nullopt;
  }
  void run_script(const std::string& sql);
  void roll_back() noexcept;  // If a transaction is open.

  const std::filesystem::path& file() const { return file_; }
  // Throws unless `code` is one of success.
  void check(int code) const;

 private:
  struct Close {
    void operator()(sqlite3* connection) const;
    void operator()(sqlite3_stmt* statement) const;
  };

  sqlite3_stmt* prepare(const char* sql);
  std::size_t changed_rows() const;

  std::filesystem::path file_;
  std::unique_ptr<sqlite3, Close> connection_;
  std::unordered_map<const char*, std::unique_ptr<sqlite3_stmt, Close>> statements_;
};

}  // namespace cradle::storage::sqlite
