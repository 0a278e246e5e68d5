// While it lives, SQLite's files lie on a disk that can fail, and that remembers which writes were not yet synced.
// It is for one thread, and outlives every connection that was opened during its life.
#pragma once

#include <filesystem>
#include <functional>
#include <random>

namespace cradle::tests {

class FaultyDisk {
 public:
  // Called before each write, truncation and sync. What it returns, unless 0, is the SQLite error that results.
  using Hook = std::function<int()>;

  FaultyDisk();
  ~FaultyDisk();
  FaultyDisk(const FaultyDisk&) = delete;
  FaultyDisk& operator=(const FaultyDisk&) = delete;

  void before_each_operation(Hook hook);
  // Writes into `folder` what a power cut now could leave: all that was synced, and each other sector or not.
  void copy_after_power_cut(const std::filesystem::path& folder, std::mt19937& random) const;
};

}  // namespace cradle::tests
