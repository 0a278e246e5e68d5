// Makes a file a store, and checks that it is one before anything else is done with it.
#pragma once

#include <filesystem>

#include "storage/sqlite/database.h"
#include "storage/sqlite_store.h"

namespace cradle::storage::sqlite {

// For durable writing. Throws unless the file is a store with a schema that this program knows, or is made one.
Database open_for_writing(const std::filesystem::path& file, IfEmpty if_empty);
// For reading the store as it is now, whatever is written later. Another process may have it open.
Database open_snapshot(const std::filesystem::path& file);

}  // namespace cradle::storage::sqlite
