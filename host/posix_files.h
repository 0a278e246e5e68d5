// A machine's files, on the system's own.
//
// Confinement takes two steps. A name is first resolved, symbolic links and all, and must then lie in an allowed
// folder. The resolved path is then opened a part at a time, following no link. So a link that is swapped in between
// the steps makes the call fail, and cannot lead it outside.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "vm/host.h"

namespace cradle::host {

struct FileAccess {
  std::filesystem::path base = {};  // Where relative names start. Empty for the process's own folder.
  // If set, only what lies in these folders can be reached. `base` is not allowed unless it is among them.
  std::optional<std::vector<std::filesystem::path>> confined_to = std::nullopt;
  std::vector<std::filesystem::path> excluded = {};  // Out of reach even in those, unless the file lies in `base`.
  bool allow_streams = true;   // Pipes and devices can block the thread for ever, which a server cannot afford.
  bool durable_close = false;  // For an image that is saved: it will not write a closed file again after a power cut.
  bool base_varies = false;    // From one life of a saved image to the next. Its ports then keep whole paths.
  std::size_t max_open_files = std::numeric_limits<std::size_t>::max();
  std::uint64_t max_file_bytes = std::numeric_limits<std::uint64_t>::max();  // No write may end beyond it.
};

class PosixFiles final : public vm::Files {
 public:
  explicit PosixFiles(FileAccess access = {});
  // Flushes and closes what is still open.
  ~PosixFiles();
  PosixFiles(const PosixFiles&) = delete;
  PosixFiles& operator=(const PosixFiles&) = delete;

  const std::filesystem::path& base() const { return access_.base; }
  // Only for files that are not confined.
  void set_base(std::filesystem::path base) { access_.base = std::move(base); }

  vm::Result<vm::FileHandle> open(std::string_view path, vm::FileMode mode) override;
  vm::Result<std::uint64_t> size(vm::FileHandle file) override;
  vm::Result<std::size_t> read(vm::FileHandle file, std::uint64_t position, std::span<std::uint8_t> bytes) override;
  vm::Status write(vm::FileHandle file, std::uint64_t position, std::span<const std::uint8_t> bytes) override;
  vm::Status flush(vm::FileHandle file, bool durable) override;
  vm::Status close(vm::FileHandle file) override;
  vm::Status read_source(std::string_view path,
                         vm::FunctionRef<void(std::string_view text, std::string_view caution)> take) override;
  void give_lasting_name(std::string_view path, vm::FunctionRef<void(std::string_view)> take) override;
  bool exists(std::string_view path) override;
  vm::Status remove(std::string_view path) override;
  vm::Status for_each_name(vm::FunctionRef<void(std::string_view)> visit) override;

  // Flushes every open file, and returns the first failure.
  vm::Status flush_all(bool durable);

 private:
  struct OpenFile;

  OpenFile* find(vm::FileHandle file) const;

  FileAccess access_;
  std::vector<std::unique_ptr<OpenFile>> files_;  // A handle is a position here. Null is free.
};

}  // namespace cradle::host
