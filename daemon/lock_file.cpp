#include "daemon/lock_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "host/io_failure.h"
#include "storage/error.h"

namespace cradle::daemon {

LockFile::LockFile(const std::filesystem::path& path)
    : file_(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR)) {
  if (file_) return;
  throw storage::Error(storage::Failure::Io,
                       fmt::format("cannot make {}: {}.", path.native(), host::io_failure(errno).reason()));
}

bool LockFile::try_lock() { return flock(file_.get(), LOCK_EX | LOCK_NB) == 0; }

bool LockFile::is_deleted() const {
  struct stat status {};
  return fstat(file_.get(), &status) == 0 && status.st_nlink == 0;
}

}  // namespace cradle::daemon
