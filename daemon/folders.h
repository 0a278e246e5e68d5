// Each session's own folder, and what else of the file system it may reach.
#pragma once

#include <filesystem>
#include <vector>

#include "host/posix_files.h"
#include "storage/store.h"

namespace cradle::daemon {

class Folders {
 public:
  // No session reaches the `secrets`, or another's folder, even through a folder that it was allowed.
  Folders(std::filesystem::path root, std::vector<std::filesystem::path> secrets);

  // Both make the session's folder if it is missing; most sessions never need one.
  std::filesystem::path make(storage::HistoryId session) const;
  host::FileAccess access_for(const storage::History& session) const;

  // For a new session. After an older backup was restored, one that came later may have left a folder under its number.
  void set_aside(storage::HistoryId session) const;
  void remove(storage::HistoryId session) const;

 private:
  std::filesystem::path path_of(storage::HistoryId session) const;

  std::filesystem::path root_;
  std::vector<std::filesystem::path> secrets_;
};

}  // namespace cradle::daemon
