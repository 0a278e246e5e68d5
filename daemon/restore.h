// Puts a backup in the place of a SQLite store that no daemon has open.
#pragma once

#include <filesystem>

namespace cradle::daemon {

// The backup is copied and checked first, and a failure until then changes nothing. The old store, damaged or not, is
// kept beside the new one; its name is returned, or nothing if there was none.
std::filesystem::path restore_store(const std::filesystem::path& backup, const std::filesystem::path& store);

// How the names of all those old stores start.
std::filesystem::path kept_store_prefix(const std::filesystem::path& store);

}  // namespace cradle::daemon
