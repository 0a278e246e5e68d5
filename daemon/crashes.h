// Finds the sessions that keep crashing the daemon. When the process faults, it notes in a file which session the
// faulting thread was working for. Being killed, or losing power, blames nobody.
#pragma once

#include <filesystem>
#include <vector>

#include "storage/store.h"

namespace cradle::daemon {

// From now on faults are noted in the file. Returns the sessions that it blames for several recent ones, and forgives
// them. It is called once in a process.
std::vector<storage::HistoryId> watch_for_crashes(const std::filesystem::path& file);

// While it lives, a fault on this thread is blamed on that session.
class Suspect {
 public:
  explicit Suspect(storage::HistoryId session);
  ~Suspect();
  Suspect(const Suspect&) = delete;
  Suspect& operator=(const Suspect&) = delete;

 private:
  storage::HistoryId outer_;
};

}  // namespace cradle::daemon
