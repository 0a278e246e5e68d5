// The schema "cradle" of a PostgreSQL database: the tables of any store, and those by which daemons share it.
#pragma once

#include "storage/postgres/link.h"

namespace cradle::storage::postgres {

// Within a transaction: others that call this wait until it ends.
void take_writers_turn(sql::Connection& database);

// Both throw unless the schema is there and is one that this program knows; the second first makes it if it is missing.
void check_schema(Link& link);
void ensure_schema(Link& link);

// For a transaction that has put rows straight into the tables: derives the rest from them.
void adopt_rows(Link& link);

}  // namespace cradle::storage::postgres
