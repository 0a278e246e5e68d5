// The store as one SQLite file. docs/store.md gives the schema.
#pragma once

#include <filesystem>
#include <memory>

#include "storage/store.h"

namespace cradle::storage {

// Makes the file if it is missing. Only one process may have it open, which the caller sees to.
// Throws an Error, leaving the file as it was, if it is no store or has a later schema.
std::unique_ptr<Store> open_sqlite_store(const std::filesystem::path& file);

}  // namespace cradle::storage
