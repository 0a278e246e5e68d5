// Puts a backup in the place of a SQLite store that no daemon has open.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace cradle::daemon {

enum class IfDamaged : bool { Refuse, Accept };  // Of a backup with versions that cannot be read.

struct Restored {
  std::filesystem::path kept = {};       // The old store, damaged or not; empty if there was none.
  std::vector<std::string> tokens = {};  // Valid now, and not in the old store. A device's is @ and its name.
};

// The backup is copied and checked first, and a failure until then changes nothing.
Restored restore_store(const std::filesystem::path& backup, const std::filesystem::path& store, IfDamaged if_damaged);

// How the names of all those old stores start.
std::filesystem::path kept_store_prefix(const std::filesystem::path& store);

}  // namespace cradle::daemon
