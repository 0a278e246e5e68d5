#include "storage/sql/tables.h"

#include <fmt/format.h>

#include <vector>

#include "storage/error.h"

namespace cradle::storage::sql {
namespace {

// A history's head is its highest version, so a small commit is one row and one entry of an index.
constexpr std::string_view kCreateTables = R"sql(
CREATE TABLE histories (
  id {serial},
  name {text} NOT NULL UNIQUE,
  max_heap_bytes BIGINT NOT NULL,
  allowed_dirs {bytes} NOT NULL,
  board {text} NOT NULL,
  timeout BIGINT NOT NULL,
  real_time BIGINT NOT NULL);
CREATE TABLE versions (
  history BIGINT NOT NULL,
  number BIGINT NOT NULL,
  time BIGINT NOT NULL,
  origin BIGINT NOT NULL,
  source {text} NOT NULL,
  result {text} NOT NULL,
  copied_history BIGINT,
  copied_number BIGINT,
  dialect BIGINT NOT NULL,
  state BIGINT NOT NULL,
  wake_time BIGINT,
  pending {bytes} NOT NULL,
  top_hash {bytes} NOT NULL,
  top {bytes} NOT NULL,
  PRIMARY KEY (history, number));
CREATE TABLE blocks (
  id {block_id},
  hash {bytes} NOT NULL UNIQUE,
  codec BIGINT NOT NULL,
  bytes {bytes} NOT NULL);
CREATE TABLE receipts (
  history BIGINT NOT NULL,
  request_id {text} NOT NULL,
  time BIGINT NOT NULL,
  evaluation BIGINT NOT NULL,
  ending BIGINT NOT NULL,
  exit_status BIGINT NOT NULL,
  timed_out BIGINT NOT NULL,
  version BIGINT NOT NULL,
  missing_bytes BIGINT NOT NULL,
  result {text} NOT NULL,
  PRIMARY KEY (history, request_id)) {keyed};
CREATE TABLE tags (
  history BIGINT NOT NULL,
  label {text} NOT NULL,
  version BIGINT NOT NULL,
  PRIMARY KEY (history, label)) {keyed};
CREATE TABLE devices (
  name {text} NOT NULL PRIMARY KEY,
  id {text} NOT NULL,
  board {text} NOT NULL,
  serial_path {text} NOT NULL,
  baud BIGINT NOT NULL,
  token_hash {bytes} NOT NULL,
  details {bytes} NOT NULL);
CREATE INDEX devices_by_token ON devices (token_hash);
CREATE TABLE sync_bases (
  position {serial},
  device {text} NOT NULL,
  session_history BIGINT NOT NULL,
  session_number BIGINT NOT NULL,
  device_history BIGINT NOT NULL,
  device_number BIGINT NOT NULL,
  details {bytes} NOT NULL,
  UNIQUE (device, session_history));
CREATE INDEX sync_bases_by_session ON sync_bases (session_history, session_number);
CREATE INDEX sync_bases_by_image ON sync_bases (device_history, device_number);
CREATE TABLE tokens (
  name {text} NOT NULL PRIMARY KEY,
  hash {bytes} NOT NULL,
  sessions {bytes} NOT NULL);
CREATE TABLE facts (
  key {text} NOT NULL PRIMARY KEY,
  value {text} NOT NULL) {keyed};
)sql";

Table table(std::string_view name, std::string_view kinds) {
  const std::vector<char> marks(kinds.size(), '?');
  return {std::string(name), std::string(kinds), fmt::format("SELECT 1 FROM {} LIMIT 1", name),
          fmt::format("SELECT * FROM {}", name),
          fmt::format("INSERT INTO {} VALUES ({})", name, fmt::join(marks, ", "))};
}

}  // namespace

void check_schema_version(std::string_view store, std::int64_t version) {
  if (version <= kSchemaVersion) return;
  throw Error(Failure::TooNew, fmt::format("{} has schema {}, and this Cradle knows schema {}. Use a newer one.", store,
                                           version, kSchemaVersion));
}

std::string statements_to_create_tables(const Spelling& spelling) {
  return fmt::format(fmt::runtime(kCreateTables), fmt::arg("text", spelling.text), fmt::arg("bytes", spelling.bytes),
                     fmt::arg("serial", spelling.serial), fmt::arg("block_id", spelling.block_id),
                     fmt::arg("keyed", spelling.keyed));
}

std::span<const Table> tables() {
  static const std::vector<Table> all{table("histories", "itibtii"),
                                      table("versions", "iiiittiiiiibbb"),
                                      table("blocks", "ibib"),
                                      table("receipts", "itiiiiiiit"),
                                      table("tags", "iti"),
                                      table("devices", "ttttibb"),
                                      table("sync_bases", "itiiiib"),
                                      table("tokens", "tbb"),
                                      table("facts", "tt")};
  return all;
}

}  // namespace cradle::storage::sql
