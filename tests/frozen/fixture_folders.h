// The folders of fixtures, one for each release whose formats must still be read.
#pragma once

#include <filesystem>
#include <vector>

#include "tests/support/files.h"

namespace cradle::tests {

inline std::vector<std::filesystem::path> fixture_folders() {
  std::vector<std::filesystem::path> folders;
  for (const auto& entry : std::filesystem::directory_iterator(source_path("tests/frozen"))) {
    if (entry.is_directory()) folders.push_back(entry.path());
  }
  return folders;
}

}  // namespace cradle::tests
