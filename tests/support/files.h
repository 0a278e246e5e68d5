// Files for tests: a folder that cleans up after itself, and the way to what the project holds and builds.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace cradle::tests {

// A new, empty folder that only this user can enter. It is removed with all that it holds.
class ScratchFolder {
 public:
  ScratchFolder();
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path operator/(const std::filesystem::path& name) const { return path_ / name; }

  // Writes a file, and the folders that lead to it. Returns its whole path.
  std::filesystem::path write(const std::filesystem::path& name, std::string_view bytes) const;
  std::string read(const std::filesystem::path& name) const;

 private:
  std::filesystem::path path_;
};

// Throws if the file cannot be read.
std::string read_file(const std::filesystem::path& path);

// source_path("examples/primes.scm") is in the source tree; build_path("firmware/microbit.elf") is in this build.
std::filesystem::path source_path(const std::filesystem::path& name);
std::filesystem::path build_path(const std::filesystem::path& name);
inline std::filesystem::path program_path(std::string_view name) { return build_path("bin") / name; }

}  // namespace cradle::tests
