// What SQLite and PostgreSQL have in common: statements with parameters, and rows of integers and bytes. A connection
// is for one thread at a time, and each failure is an Error that a user can act on.
#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <variant>
#include <vector>

#include "storage/bytes.h"

namespace cradle::storage::sql {

template <typename T>
concept Number = std::integral<T> || std::is_enum_v<T>;

using Integer = std::optional<std::int64_t>;  // Only an integer can be NULL.
using Parameter = std::variant<Integer, std::string_view, ByteView>;

inline Parameter parameter(Integer number) { return number; }
Parameter parameter(Number auto number) { return Integer(static_cast<std::int64_t>(number)); }
inline Parameter parameter(std::string_view text) { return text; }
inline Parameter parameter(ByteView bytes) { return bytes; }

// Each method takes the next column. A view is valid for as long as the row.
class Row {
 public:
  Integer integer() { return integer_at(column_++); }
  template <Number T = std::int64_t>
  T number() {
    return static_cast<T>(integer().value_or(0));
  }
  ByteView view() { return bytes_at(column_++); }
  std::string text() { return std::string(as_text(view())); }
  Bytes bytes() {
    const ByteView column = view();
    return {column.begin(), column.end()};
  }
  // Zeros if the column has another length.
  Hash hash() {
    const ByteView column = view();
    return column.size() == sizeof(Hash) ? ByteReader(column).hash() : Hash{};
  }

 protected:
  ~Row() = default;

 private:
  virtual Integer integer_at(int column) const = 0;
  virtual ByteView bytes_at(int column) const = 0;

  int column_ = 0;
};

// A statement has static lifetime: it is prepared once, and found again by its address. It marks its parameters as
// "?", or as "?1", "?2" and so on.
class Connection {
 public:
  using Visit = std::function<void(Row&)>;

  virtual ~Connection() = default;

  // The statement runs, and `visit` (unless it is empty) sees its rows, by the end of the next wait(). So statements
  // that do not depend on each other's results cost one trip to a server.
  virtual void submit(const char* sql, std::span<const Parameter> parameters, Visit visit) = 0;
  // Returns how many rows the last statement changed.
  virtual std::size_t wait() = 0;
  // Within a transaction: visits more rows than memory would hold. `visit` may run other statements.
  virtual void scan(const char* sql, const Visit& visit) = 0;

  template <typename... Values>
  void ask(Visit visit, const char* sql, const Values&... values) {
    submit(sql, std::array<Parameter, sizeof...(Values)>{parameter(values)...}, std::move(visit));
  }
  template <typename... Values>
  void post(const char* sql, const Values&... values) {
    ask({}, sql, values...);
  }

  // These wait.
  template <typename... Values>
  std::size_t run(const char* sql, const Values&... values) {
    post(sql, values...);
    return wait();
  }
  template <typename Item, typename... Values>
  std::vector<Item> all(Item (*take)(Row&), const char* sql, const Values&... values) {
    std::vector<Item> items;
    ask([&](Row& row) { items.push_back(take(row)); }, sql, values...);
    wait();
    return items;
  }
  // Of a statement with one row and one column; nothing if there is no row, or it is NULL.
  template <typename... Values>
  Integer number(const char* sql, const Values&... values) {
    Integer result;
    ask([&result](Row& row) { result = row.integer(); }, sql, values...);
    wait();
    return result;
  }
};

}  // namespace cradle::storage::sql
