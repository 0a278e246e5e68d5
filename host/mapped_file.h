// A whole file in memory, for reading. Only the pages that are touched are read, and it stays as it was when another
// file takes its name.
#pragma once

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <cerrno>
#include <string_view>

#include "host/descriptor.h"

namespace cradle::host {

class MappedFile {
 public:
  explicit MappedFile(const char* path) {
    const Descriptor file(open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY));
    struct stat status {};
    if (!file || fstat(file.get(), &status) != 0) {
      error_ = errno;
    } else if (const auto size = static_cast<std::size_t>(status.st_size); size > 0) {
      const void* start = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file.get(), 0);
      if (start == MAP_FAILED) error_ = errno;
      if (start != MAP_FAILED) bytes_ = {static_cast<const char*>(start), size};
    }
  }
  ~MappedFile() {
    if (!bytes_.empty()) munmap(const_cast<char*>(bytes_.data()), bytes_.size());
  }
  MappedFile(const MappedFile&) = delete;
  MappedFile& operator=(const MappedFile&) = delete;

  int error() const { return error_; }  // Why it could not be mapped, as errno; else 0.
  std::string_view bytes() const { return bytes_; }

 private:
  std::string_view bytes_;
  int error_ = 0;
};

}  // namespace cradle::host
