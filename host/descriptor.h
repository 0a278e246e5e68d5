// Sole ownership of a file descriptor, and reading or writing all there is.
#pragma once

#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

namespace cradle::host {

class Descriptor {
 public:
  Descriptor() = default;
  // Takes what open() and its kin return, so a negative number makes an empty descriptor.
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(other.release()) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    const Descriptor old(std::exchange(number_, other.release()));
    return *this;
  }
  // Leaves errno alone, so that a function can fail, unwind, and still tell its caller why.
  ~Descriptor() {
    if (number_ < 0) return;
    const int error = errno;
    ::close(number_);
    errno = error;
  }

  explicit operator bool() const { return number_ >= 0; }
  int get() const { return number_; }
  // False after a failure, which errno tells.
  bool write_all(std::string_view bytes) const {
    while (!bytes.empty()) {
      const ssize_t count = ::write(number_, bytes.data(), bytes.size());
      if (count < 0) return false;
      bytes.remove_prefix(static_cast<std::size_t>(count));
    }
    return true;
  }
  int release() { return std::exchange(number_, -1); }

 private:
  int number_ = -1;
};

// Appends to `bytes` up to the end of a file or a pipe, or until they are more than `most`. False after a failure,
// which errno tells.
inline bool read_to_end(int descriptor, std::string& bytes, std::size_t most = SIZE_MAX) {
  std::array<char, 16'384> piece;
  while (bytes.size() <= most) {
    const ssize_t count = ::read(descriptor, piece.data(), piece.size());
    if (count <= 0) return count == 0;
    bytes.append(piece.data(), static_cast<std::size_t>(count));
  }
  return true;
}

}  // namespace cradle::host
