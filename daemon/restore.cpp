#include "daemon/restore.h"

#include <fcntl.h>
#include <fmt/core.h>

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

void copy_and_check(const fs::path& backup, const fs::path& copy) {
  std::error_code error;
  if (!copy_file(backup, copy, error)) throw Error(Failure::Io, error.message() + ".");
  permissions(copy, fs::perms::owner_read | fs::perms::owner_write);
  const storage::CheckReport report = check(*storage::open_sqlite_store(copy, storage::IfEmpty::Refuse));
  if (!report.damage.empty()) throw Error(Failure::Damaged, report.damage[0].what);
  sync(copy);
}

void remove_database(const fs::path& file) {
  for (const fs::path& part : storage::sqlite_files(file)) remove(part);
}

}  // namespace

fs::path kept_store_prefix(const fs::path& store) { return store.string() + ".before-"; }

fs::path restore_store(const fs::path& backup, const fs::path& store) {
  const fs::path copy = store.string() + ".restoring";
  remove_database(copy);
  try {
    copy_and_check(backup, copy);
  } catch (const Error& error) {
    remove_database(copy);
    const std::string cause =
        error.failure() == Failure::Damaged ? "it is damaged, or is no backup of a store." : error.what();
    throw Error(error.failure(), fmt::format("cannot restore {}: {} Nothing was changed.", backup.native(), cause));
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
  return kept;
}

}  // namespace cradle::daemon
