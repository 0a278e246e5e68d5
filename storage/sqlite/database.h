// One connection to SQLite. A statement runs as soon as it is submitted.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <stop_token>
#include <string>
#include <unordered_map>

#include "storage/sql/connection.h"
#include "vm/function_ref.h"

struct sqlite3;
struct sqlite3_stmt;

namespace cradle::storage::sqlite {

enum class Access : std::uint8_t { Read, Write };

class Database final : public sql::Connection {
 public:
  Database(const std::filesystem::path& file, Access access);

  void submit(const char* sql, std::span<const sql::Parameter> parameters, Visit visit) override;
  std::size_t wait() override;
  void scan(const char* sql, const Visit& visit) override { submit(sql, {}, visit); }

  void run_script(const std::string& sql);
  void roll_back() noexcept;  // If a transaction is open.
  // Runs a job whose statements are long. False if a request to stop has cut it short.
  bool run_unless_stopped(const std::stop_token& stop, vm::FunctionRef<void()> job);

  const std::filesystem::path& file() const { return file_; }

 private:
  struct Close {
    void operator()(sqlite3* connection) const;
    void operator()(sqlite3_stmt* statement) const;
  };

  sqlite3_stmt* prepare(const char* sql);
  // Throws unless `code` is one of success.
  void check(int code) const;

  std::filesystem::path file_;
  std::unique_ptr<sqlite3, Close> connection_;
  std::unordered_map<const char*, std::unique_ptr<sqlite3_stmt, Close>> statements_;
};

}  // namespace cradle::storage::sqlite
