// The tables that a store has in any database. docs/store.md says what their rows are.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace cradle::storage::sql {

inline constexpr std::int64_t kSchemaVersion = 1;  // It covers the bytes of blocks too.

// Throws TooNew if the store of that name has a later schema.
void check_schema_version(std::string_view store, std::int64_t version);

// How one database spells what the tables need.
struct Spelling {
  std::string_view text;
  std::string_view bytes;
  std::string_view serial;    // A primary key that the database numbers, never with the same number twice.
  std::string_view block_id;  // One that is higher than any in the table.
  std::string_view keyed;     // Follows a table whose rows are best kept in the order of its primary key.
};

std::string statements_to_create_tables(const Spelling& spelling);

// For work on whole tables.
struct Table {
  std::string name;
  std::string kinds;   // A letter for each column: i for an integer, t for text, b for bytes.
  std::string probe;   // Gives a row if there is any.
  std::string select;  // Gives all rows.
  std::string insert;  // Takes one.
};

std::span<const Table> tables();

}  // namespace cradle::storage::sql
