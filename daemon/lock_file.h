// One daemon to a home, and one to a store. The system releases a lock however its process ends.
#pragma once

#include <filesystem>

#include "host/descriptor.h"

namespace cradle::daemon {

class LockFile {
 public:
  // Makes the file if it is missing. It is never removed, since another process may already have it open.
  explicit LockFile(const std::filesystem::path& path);

  bool try_lock();
  // Then the lock no longer keeps anyone out.
  bool is_deleted() const;

 private:
  host::Descriptor file_;
};

}  // namespace cradle::daemon
