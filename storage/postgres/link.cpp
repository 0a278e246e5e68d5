#include "storage/postgres/link.h"

#include <fmt/core.h>
#include <libpq-fe.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdlib>
#include <utility>

#include "storage/location.h"

namespace cradle::storage::postgres {
namespace {

constexpr Oid kByteaType = 17;
constexpr Oid kBigintType = 20;
constexpr int kBinaryFormat = 1;

// Whatever the server's defaults are, a commit must be durable, and a statement must see the latest commits.
constexpr const char* kSessionSettings = R"sql(
SET search_path = cradle;
SET default_transaction_isolation = 'read committed';
SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off')sql";

// The URL overrides what stands before it. With these a network that swallows packets gives an error within seconds.
pg_conn* connect_to(const Server& server) {
  const std::array<std::pair<const char*, const char*>, 8> options{{{"connect_timeout", "5"},
                                                                    {"keepalives_idle", "5"},
                                                                    {"keepalives_interval", "2"},
                                                                    {"tcp_user_timeout", "10000"},
                                                                    {"target_session_attrs", "read-write"},
                                                                    {"dbname", server.url.c_str()},
                                                                    {"application_name", server.tag.c_str()},
                                                                    {nullptr, nullptr}}};
  std::vector<const char*> keys;
  std::vector<const char*> values;
  for (const auto& [key, value] : options) {
    keys.push_back(key);
    values.push_back(value);
  }
  return PQconnectdbParams(keys.data(), values.data(), /*expand_dbname=*/1);
}

// What libpq says of a URL that it cannot parse quotes the URL.
void check_url(const std::string& url) {
  check_location(url);
  PQconninfoOption* const options = PQconninfoParse(url.c_str(), nullptr);
  if (options == nullptr) {
    throw Error(Failure::Invalid,
                "the store's URL cannot be read. It looks like postgresql://USER@HOST:PORT/DATABASE?sslmode=require, "
                "with % written as %25.");
  }
  PQconninfoFree(options);
}

std::string_view first_line(std::string_view text) { return text.substr(0, text.find('\n')); }

std::string with_dollar_marks(std::string_view sql) {
  std::string marked;
  int count = 0;
  for (std::size_t at = 0; at < sql.size(); ++at) {
    const bool is_numbered = at + 1 < sql.size() && std::isdigit(static_cast<unsigned char>(sql[at + 1])) != 0;
    marked += sql[at] == '?' ? '$' : sql[at];
    if (sql[at] == '?' && !is_numbered) marked += std::to_string(++count);
  }
  return marked;
}

// Parameters as libpq takes them, in binary. It borrows the bytes of all but integers.
struct Binding {
  explicit Binding(std::span<const sql::Parameter> parameters) : formats(parameters.size(), kBinaryFormat) {
    integers.reserve(parameters.size());
    for (const sql::Parameter& parameter : parameters) std::visit([this](auto value) { add(value); }, parameter);
  }

  void add(sql::Integer number) {
    auto& bytes = integers.emplace_back();
    auto rest = static_cast<std::uint64_t>(number.value_or(0));
    for (auto byte = bytes.rbegin(); byte != bytes.rend(); ++byte, rest >>= 8) *byte = static_cast<char>(rest);
    values.push_back(number ? bytes.data() : nullptr);
    lengths.push_back(sizeof bytes);
  }
  // A null pointer would be NULL, and an empty view may have one.
  void add(std::string_view text) {
    values.push_back(text.empty() ? "" : text.data());
    lengths.push_back(static_cast<int>(text.size()));
  }
  void add(ByteView bytes) { add(as_text(bytes)); }

  std::vector<std::array<char, sizeof(std::int64_t)>> integers;
  std::vector<const char*> values;
  std::vector<int> lengths;
  std::vector<int> formats;
};

class ResultRow final : public sql::Row {
 public:
  ResultRow(const pg_result* result, int row) : result_(result), row_(row) {}

 private:
  // Big-endian. Only a bigint is ever negative.
  sql::Integer integer_at(int column) const override {
    if (PQgetisnull(result_, row_, column) != 0) return std::nullopt;
    std::uint64_t number = 0;
    for (const std::uint8_t byte : bytes_at(column)) number = number << 8 | byte;
    return static_cast<std::int64_t>(number);
  }
  ByteView bytes_at(int column) const override {
    return as_bytes({PQgetvalue(result_, row_, column), static_cast<std::size_t>(PQgetlength(result_, row_, column))});
  }

  const pg_result* result_;
  int row_;
};

void visit_rows(const pg_result* result, const sql::Connection::Visit& visit) {
  for (int index = 0; visit && index < PQntuples(result); ++index) {
    ResultRow row(result, index);
    visit(row);
  }
}

bool succeeded(const pg_result* result) {
  return PQresultStatus(result) == PGRES_COMMAND_OK || PQresultStatus(result) == PGRES_TUPLES_OK;
}

std::string_view field_of(const pg_result* result, int code) {
  const char* const text = PQresultErrorField(result, code);
  return text == nullptr ? "" : text;
}

}  // namespace

void Link::Close::operator()(pg_conn* connection) const { PQfinish(connection); }
void Link::Close::operator()(pg_result* result) const { PQclear(result); }

Link::Link(const Server& server) : name_(public_name(server.url)) {
  check_url(server.url);
  connection_.reset(connect_to(server));
  if (PQstatus(connection_.get()) != CONNECTION_OK) {
    throw Error(Failure::Unavailable,
                fmt::format("cannot reach the database {}: {}. Check that it runs and lets you in.", name_,
                            first_line(PQerrorMessage(connection_.get()))));
  }
  PQsetNoticeProcessor(
      connection_.get(), [](void* /*context*/, const char* /*notice*/) {}, nullptr);
  run_script(kSessionSettings);
}

// ---- Statements

const std::string& Link::prepare(const char* sql, std::span<const sql::Parameter> parameters) {
  std::string& name = statements_[sql];
  if (!name.empty()) return name;
  name = std::to_string(++names_used_);
  std::vector<Oid> types;
  for (const sql::Parameter& parameter : parameters) {
    types.push_back(std::holds_alternative<sql::Integer>(parameter) ? kBigintType : kByteaType);
  }
  const int count = static_cast<int>(types.size());
  if (PQsendPrepare(connection_.get(), name.c_str(), with_dollar_marks(sql).c_str(), count, types.data()) == 0) {
    throw failure(nullptr);
  }
  awaited_.push_back({.prepares = sql});
  return name;
}

void Link::submit(const char* sql, std::span<const sql::Parameter> parameters, Visit visit) {
  const Binding binding(parameters);
  if (PQsendQueryPrepared(connection_.get(), prepare(sql, parameters).c_str(), static_cast<int>(parameters.size()),
                          binding.values.data(), binding.lengths.data(), binding.formats.data(), kBinaryFormat) == 0) {
    throw failure(nullptr);
  }
  awaited_.push_back({.visit = std::move(visit)});
}

// All results are taken before any is looked at, so the link is in step with the server whatever is thrown.
std::size_t Link::wait() {
  const std::vector<Awaited> awaited = std::exchange(awaited_, {});
  if (awaited.empty()) return 0;
  if (PQpipelineSync(connection_.get()) == 0) throw failure(nullptr);
  std::vector<Result> results;
  for (const Awaited& statement : awaited) {
    results.push_back(take_result());
    if (statement.prepares != nullptr && !succeeded(results.back().get())) statements_.erase(statement.prepares);
  }
  // Anything else here says that the transaction's own end failed.
  const Result end(PQgetResult(connection_.get()));
  const bool is_in_step = PQresultStatus(end.get()) == PGRES_PIPELINE_SYNC;
  is_broken_ = is_broken_ || !is_in_step;

  for (const Result& result : results) {
    if (!succeeded(result.get())) throw failure(result.get());
  }
  if (!is_in_step) throw failure(end.get());
  for (std::size_t at = 0; at < awaited.size(); ++at) visit_rows(results[at].get(), awaited[at].visit);
  return std::strtoull(PQcmdTuples(results.back().get()), nullptr, 10);
}

// A null result follows each statement's.
Link::Result Link::take_result() {
  Result result(PQgetResult(connection_.get()));
  if (result) PQclear(PQgetResult(connection_.get()));
  return result;
}

void Link::scan(const char* sql, const Visit& visit) {
  wait();
  run_script(fmt::format("DECLARE scan BINARY NO SCROLL CURSOR FOR {}", sql));
  for (Result rows; PQntuples((rows = exchange("FETCH 1000 FROM scan")).get()) > 0;) visit_rows(rows.get(), visit);
  run_script("CLOSE scan");
}

void Link::run_script(const std::string& sql) { exchange(sql); }

Link::Result Link::exchange(const std::string& sql) {
  if (PQexitPipelineMode(connection_.get()) == 0) throw failure(nullptr);
  Result result(PQexec(connection_.get(), sql.c_str()));
  PQenterPipelineMode(connection_.get());
  if (!succeeded(result.get())) throw failure(result.get());
  return result;
}

// ---- Trouble

bool Link::tidy() noexcept {
  if (is_broken_ || !awaited_.empty()) return false;
  try {
    if (PQtransactionStatus(connection_.get()) != PQTRANS_IDLE) run_script("ROLLBACK");
    return true;
  } catch (const std::exception&) {
    return false;
  }
}

bool Link::is_cut() const {
  pollfd socket{.fd = PQsocket(connection_.get()), .events = POLLIN, .revents = 0};
  return poll(&socket, 1, 0) != 0;
}

// The codes are those of PostgreSQL's appendix "Error Codes".
Error Link::failure(const pg_result* result) {
  const std::string_view code = field_of(result, PG_DIAG_SQLSTATE);
  std::string_view cause = field_of(result, PG_DIAG_MESSAGE_PRIMARY);
  if (cause.empty()) cause = first_line(PQerrorMessage(connection_.get()));

  const bool is_now_a_replica = code == "25006";
  if (code.empty() || code.starts_with("08") || code.starts_with("57") || is_now_a_replica ||
      PQstatus(connection_.get()) != CONNECTION_OK) {
    is_broken_ = true;
    return {Failure::Unavailable,
            fmt::format("lost the connection to the database {}: {}. A change that was under way may or may not have "
                        "been made. Try again when the database is back.",
                        name_, cause)};
  }
  if (code == "CR001") return {Failure::Conflict, std::string(cause)};  // Raised by the schema's own function.
  if (code.starts_with("23") || code.starts_with("40")) {
    return {Failure::Conflict, "another daemon changed the store meanwhile. Try again."};
  }
  if (code == "53100")
    return {Failure::Full, fmt::format("the disk of the database {} is full. Free some space.", name_)};
  return {Failure::Io, fmt::format("cannot use the database {}: {}.", name_, cause)};
}

}  // namespace cradle::storage::postgres
