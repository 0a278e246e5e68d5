#include "daemon/restore.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <map>
#include <system_error>

#include "host/descriptor.h"
#include "host/io_failure.h"
#include "storage/error.h"
#include "storage/sqlite_store.h"
#include "storage/upkeep.h"
#include "storage/versions.h"

namespace cradle::daemon {
namespace {

namespace fs = std::filesystem;
using storage::Error;
using storage::Failure;

void sync(const fs::path& path) {
  const host::Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file || fsync(file.get()) != 0) {
    throw Error(Failure::Io, fmt::format("cannot write {}: {}.", path.native(), host::io_failure(errno).reason()));
  }
}

void copy_and_check(const fs::path& backup, const fs::path& copy, IfDamaged if_damaged) {
  std::error_code error;
  if (!copy_file(backup, copy, error)) throw Error(Failure::Io, error.message() + ".");
  permissions(copy, fs::perms::owner_read | fs::perms::owner_write);
  const storage::CheckReport report = check(*storage::open_sqlite_store(copy, storage::IfEmpty::Refuse));
  for (const storage::Damage& damage : report.damage) {
    if (damage.history.empty()) throw Error(Failure::Damaged, damage.what);
  }
  if (!report.damage.empty() && if_damaged == IfDamaged::Refuse) {
    throw Error(Failure::Refused,
                fmt::format("some of its versions are damaged: {} With --force it is restored all the "
                            "same, and `cradle store check` then lists them.",
                            report.damage[0].what));
  }
  sync(copy);
}

// The names of its tokens, by their hashes. A store that cannot be opened has none.
std::map<storage::Bytes, std::string> tokens_in(const fs::path& file) {
  std::map<storage::Bytes, std::string> tokens;
  try {
    const auto store = storage::open_sqlite_store(file, storage::IfEmpty::Refuse);
    for (const storage::Token& token : store->list_tokens())
      tokens[{token.hash.begin(), token.hash.end()}] = token.name;
    for (const storage::Device& device : store->list_devices()) {
      if (!device.token_hash.empty()) tokens[device.token_hash] = "@" + device.name;
    }
  } catch (const Error&) {
    return {};
  }
  return tokens;
}

void remove_database(const fs::path& file) {
  for (const fs::path& part : storage::sqlite_files(file)) remove(part);
}

}  // namespace

fs::path kept_store_prefix(const fs::path& store) { return store.string() + ".before-"; }

Restored restore_store(const fs::path& backup, const fs::path& store, IfDamaged if_damaged) {
  const fs::path copy = store.string() + ".restoring";
  remove_database(copy);
  try {
    copy_and_check(backup, copy, if_damaged);
  } catch (const Error& error) {
    remove_database(copy);
    const std::string cause =
        error.failure() == Failure::Damaged ? "it is damaged, or is no backup of a store." : error.what();
    throw Error(error.failure(), fmt::format("cannot restore {}: {} Nothing was changed.", backup.native(), cause));
  }

  std::map<storage::Bytes, std::string> tokens = tokens_in(copy);
  if (exists(store)) {
    for (const auto& [hash, name] : tokens_in(store)) tokens.erase(hash);
  }

  fs::path kept;
  if (exists(store)) kept = kept_store_prefix(store).string() + std::to_string(storage::wall_clock());
  // The old log goes with the old file: applied to the new one, it would ruin it.
  const std::vector<fs::path> old_parts = storage::sqlite_files(store);
  const std::vector<fs::path> kept_parts = storage::sqlite_files(kept);
  for (std::size_t part = 0; part < old_parts.size() && !kept.empty(); ++part) {
    if (exists(old_parts[part])) rename(old_parts[part], kept_parts[part]);
  }
  remove_database(store);
  rename(copy, store);
  sync(store.parent_path());
  Restored restored{kept};
  for (const auto& [hash, name] : tokens) restored.tokens.push_back(name);
  return restored;
}

}  // namespace cradle::daemon
