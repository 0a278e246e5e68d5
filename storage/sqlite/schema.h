// The tables of a store, and the checks that a file passes before anything is written to it.
#pragma once

#include <filesystem>

#include "storage/sqlite/database.h"

namespace cradle::storage::sqlite {

// Opens a store for durable writing. A missing or empty file becomes an empty store.
Database open_for_writing(const std::filesystem::path& file);

// Throws unless the file is a store with a schema that this program knows.
void check_schema(Database& database);

}  // namespace cradle::storage::sqlite
