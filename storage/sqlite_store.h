// The store as one SQLite file. docs/store.md gives the schema.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <vector>

#include "storage/store.h"

namespace cradle::storage {

enum class IfEmpty : std::uint8_t { Create, Refuse };

// Only one process may have it open, which the caller sees to.
// Throws an Error, leaving the file as it was, if it is no store or has a later schema.
std::unique_ptr<Store> open_sqlite_store(const std::filesystem::path& file, IfEmpty if_empty = IfEmpty::Create);

// The file, and those that SQLite may keep beside it.
std::vector<std::filesystem::path> sqlite_files(const std::filesystem::path& file);

}  // namespace cradle::storage
