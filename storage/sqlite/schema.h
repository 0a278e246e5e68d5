// The tables of a store, and the checks that a file passes before anything is written to it.
#pragma once

#include <filesystem>

#include "storage/sqlite/database.h"
#include "storage/sqlite_store.h"

namespace cradle::storage::sqlite {

// For durable writing. Throws unless the file is a store with a schema that this program knows, or is made one.
Database open_for_writing(const std::filesystem::path& file, IfEmpty if_empty);

}  // namespace cradle::storage::sqlite
