#include "daemon/folders.h"

#include <string>
#include <system_error>
#include <utility>

#include "daemon/limits.h"
#include "daemon/log.h"
#include "storage/versions.h"

namespace cradle::daemon {

namespace fs = std::filesystem;

Folders::Folders(fs::path root, std::vector<fs::path> secrets) : root_(std::move(root)), secrets_(std::move(secrets)) {
  if (create_directories(root_)) permissions(root_, fs::perms::owner_all);
  secrets_.push_back(root_);
  secrets_.emplace_back("/proc");  // It shows the daemon's environment and memory.
}

fs::path Folders::make(storage::HistoryId session) const {
  std::error_code reported_on_use;
  create_directory(path_of(session), reported_on_use);
  return path_of(session);
}

host::FileAccess Folders::access_for(const storage::History& session) const {
  const fs::path own = make(session.id);
  std::vector<fs::path> allowed(session.settings.allowed_dirs.begin(), session.settings.allowed_dirs.end());
  allowed.push_back(own);
  return {.base = own,
          .confined_to = std::move(allowed),
          .excluded = secrets_,
          .allow_streams = false,
          .durable_close = true,
          .max_open_files = kMaxOpenFiles,
          .max_file_bytes = kMaxFileBytes};
}

void Folders::set_aside(storage::HistoryId session) const {
  const fs::path folder = path_of(session);
  std::error_code usually_missing;
  rename(folder, folder.string() + ".before-" + std::to_string(storage::wall_clock()), usually_missing);
}

void Folders::remove(storage::HistoryId session) const {
  std::error_code error;
  remove_all(path_of(session), error);
  if (error) log_error("folder-left", {{"folder", path_of(session).native()}, {"cause", error.message()}});
}

fs::path Folders::path_of(storage::HistoryId session) const {
  return root_ / std::to_string(static_cast<std::int64_t>(session));
}

}  // namespace cradle::daemon
