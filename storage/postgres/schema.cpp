#include "storage/postgres/schema.h"

#include <fmt/core.h>

#include "storage/sql/tables.h"

namespace cradle::storage::postgres {
namespace {

// Text is kept as bytes: a source may hold any, and names sort by theirs, whatever the database's encoding and locale.
constexpr sql::Spelling kPostgresSpelling{
    .text = "BYTEA", .bytes = "BYTEA", .serial = "BIGSERIAL PRIMARY KEY", .block_id = "BIGSERIAL", .keyed = ""};

// A commit's check and a change of owner both write the history's row in `leases`, so one waits for the other.
constexpr const char* kSharing = R"sql(
ALTER TABLE versions SET (toast_tuple_target = 8160);
ALTER TABLE blocks ALTER bytes SET STORAGE EXTERNAL;

CREATE TABLE format (version BIGINT NOT NULL);
CREATE TABLE agreements (key BYTEA PRIMARY KEY, value BYTEA NOT NULL);
CREATE TABLE members (
  id BIGSERIAL PRIMARY KEY,
  name BYTEA NOT NULL,
  address BYTEA NOT NULL,
  tag TEXT NOT NULL,
  expires TIMESTAMPTZ NOT NULL);
CREATE TABLE leases (
  history BIGINT PRIMARY KEY REFERENCES histories ON DELETE CASCADE,
  owner BIGINT REFERENCES members ON DELETE SET NULL,
  epoch BIGINT NOT NULL DEFAULT 0,
  head BIGINT NOT NULL,
  due BIGINT) WITH (fillfactor = 70);
CREATE INDEX ON leases (owner);
CREATE INDEX ON leases (due) WHERE owner IS NULL AND due IS NOT NULL;

CREATE FUNCTION advance(the_history BIGINT, the_number BIGINT, the_epoch BIGINT, next_due BIGINT) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF the_number = 1 THEN
    INSERT INTO leases (history, head, due) VALUES (the_history, 1, next_due);
    RETURN;
  END IF;
  UPDATE leases SET head = the_number, due = next_due
    WHERE history = the_history AND head = the_number - 1 AND epoch = the_epoch AND (owner IS NOT NULL OR epoch = 0);
  IF NOT FOUND THEN
    RAISE EXCEPTION USING ERRCODE = 'CR001',
      MESSAGE = 'the session was changed, deleted or taken over by another daemon meanwhile. Try again.';
  END IF;
END $$)sql";

// A head that is not idle counts as due now. The daemon that takes it finds out when it really is.
constexpr const char* kAdoptRows = R"sql(
INSERT INTO leases (history, head, due)
  SELECT DISTINCT ON (history) history, number, CASE WHEN state <> 0 THEN 0 ELSE wake_time END
  FROM versions ORDER BY history, number DESC;
SELECT setval('histories_id_seq', greatest(max(id), (SELECT last_value FROM histories_id_seq))) FROM histories;
SELECT setval('blocks_id_seq', greatest(max(id), (SELECT last_value FROM blocks_id_seq))) FROM blocks;
SELECT setval('sync_bases_position_seq', greatest(max(position), 1)) FROM sync_bases)sql";

bool has_schema(Link& link) {
  return link.number("SELECT 1 FROM pg_tables WHERE schemaname = 'cradle' AND tablename = 'format'").has_value();
}

}  // namespace

// The number spells "CRDL". The lock ends with the transaction, so it can never be left behind.
void take_writers_turn(sql::Connection& database) { database.post("SELECT pg_advisory_xact_lock(1129464908)"); }

void check_schema(Link& link) {
  if (!has_schema(link)) throw Error(Failure::NotFound, fmt::format("{} holds no Cradle store.", link.name()));
  sql::check_schema_version(link.name(), link.number("SELECT max(version) FROM format").value_or(0));
}

void ensure_schema(Link& link) {
  if (!has_schema(link)) {
    link.post("BEGIN");
    take_writers_turn(link);
    if (!has_schema(link)) {  // Daemons may start together.
      // An administrator may have made the schema for a user who could not.
      if (!link.number("SELECT 1 FROM pg_namespace WHERE nspname = 'cradle'")) link.run_script("CREATE SCHEMA cradle");
      link.run_script(statements_to_create_tables(kPostgresSpelling) + kSharing);
      link.post("INSERT INTO format VALUES (?)", sql::kSchemaVersion);
    }
    link.run("COMMIT");
  }
  check_schema(link);
}

void adopt_rows(Link& link) { link.run_script(kAdoptRows); }

}  // namespace cradle::storage::postgres
