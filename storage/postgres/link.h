// One connection to PostgreSQL. It is in pipeline mode: statements are sent as they are submitted, and wait() collects
// all their results in one round trip. Unless they say BEGIN, the statements of one wait() are one transaction.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "storage/error.h"
#include "storage/sql/connection.h"

struct pg_conn;
struct pg_result;

namespace cradle::storage::postgres {

struct Server {
  std::string url;
  std::string tag;  // What the server calls these connections, so that another daemon can have them ended.
};

class Link final : public sql::Connection {
 public:
  explicit Link(const Server& server);

  void submit(const char* sql, std::span<const sql::Parameter> parameters, Visit visit) override;
  std::size_t wait() override;
  void scan(const char* sql, const Visit& visit) override;

  // Any number of statements without parameters. Nothing is waiting when it is called.
  void run_script(const std::string& sql);

  // Undoes a transaction that a failed job left open. False if the link is of no more use.
  bool tidy() noexcept;
  // Whether the server has hung up on a link that was idle, as it does when it restarts.
  bool is_cut() const;

  const std::string& name() const { return name_; }  // The URL's public name.

 private:
  struct Close {
    void operator()(pg_conn* connection) const;
    void operator()(pg_result* result) const;
  };
  using Result = std::unique_ptr<pg_result, Close>;

  struct Awaited {
    const char* prepares = nullptr;  // Set if it is a statement's preparation and not a run.
    Visit visit = {};
  };

  const std::string& prepare(const char* sql, std::span<const sql::Parameter> parameters);
  Result take_result();
  Result exchange(const std::string& sql);
  Error failure(const pg_result* result);

  std::string name_;
  std::unique_ptr<pg_conn, Close> connection_;
  std::unordered_map<const char*, std::string> statements_;  // Their names on the server.
  std::uint64_t names_used_ = 0;
  std::vector<Awaited> awaited_;
  bool is_broken_ = false;
};

}  // namespace cradle::storage::postgres
