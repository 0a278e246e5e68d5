#include "host/buffered_file.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "host/io_failure.h"

namespace cradle::host {
namespace {

constexpr std::size_t kWindowBytes = std::size_t{16} << 10;
constexpr std::size_t kLookBehindBytes = 64;

}  // namespace

vm::Result<std::uint64_t> BufferedFile::size() {
  if (const vm::Status flushed = flush(); !flushed.ok()) return flushed;
  struct stat facts {};
  if (fstat(descriptor_.get(), &facts) != 0) return io_failure(errno);
  return static_cast<std::uint64_t>(facts.st_size);
}

vm::Result<std::size_t> BufferedFile::read(std::uint64_t position, std::span<std::uint8_t> bytes) {
  if (const vm::Status flushed = flush(); !flushed.ok()) return flushed;
  std::size_t done = 0;
  while (done < bytes.size()) {
    const std::uint64_t next = position + done;
    if (next < window_start_ || next >= window_end()) {
      if (done > 0 && kind_ == Kind::Stream) break;
      if (const vm::Status refilled = refill(next); !refilled.ok()) return refilled;
      if (next == window_end()) break;
    }
    const std::span<const std::uint8_t> ahead = std::span(window_).subspan(next - window_start_);
    const std::size_t count = std::min(ahead.size(), bytes.size() - done);
    std::copy_n(ahead.data(), count, bytes.data() + done);
    done += count;
  }
  return done;
}

// Afterwards the window reaches `position`, and goes beyond it unless the file ends there.
vm::Status BufferedFile::refill(std::uint64_t position) {
  const std::size_t kept = position == window_end() ? std::min(window_.size(), kLookBehindBytes) : 0;
  window_.erase(window_.begin(), window_.end() - static_cast<std::ptrdiff_t>(kept));
  window_start_ = position - kept;
  window_.resize(kept + kWindowBytes);
  std::uint8_t* const room = window_.data() + kept;
  const ssize_t count = kind_ == Kind::Stream
                            ? ::read(descriptor_.get(), room, kWindowBytes)
                            : pread(descriptor_.get(), room, kWindowBytes, static_cast<off_t>(position));
  const vm::Status status = count < 0 ? io_failure(errno) : vm::Status();
  window_.resize(kept + static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
  return status;
}

vm::Status BufferedFile::write(std::uint64_t position, std::span<const std::uint8_t> bytes) {
  if (!unwritten_ || position != window_end() || window_.size() >= kWindowBytes) {
    if (const vm::Status flushed = flush(); !flushed.ok()) return flushed;
    window_.clear();
    window_start_ = position;
  }
  window_.insert(window_.end(), bytes.begin(), bytes.end());
  unwritten_ = true;
  return {};
}

vm::Status BufferedFile::flush() {
  while (unwritten_ && !window_.empty()) {
    const ssize_t count = kind_ == Kind::Stream ? ::write(descriptor_.get(), window_.data(), window_.size())
                                                : pwrite(descriptor_.get(), window_.data(), window_.size(),
                                                         static_cast<off_t>(window_start_));
    if (count <= 0) return io_failure(count < 0 ? errno : ENOSPC);
    window_.erase(window_.begin(), window_.begin() + count);
    window_start_ += static_cast<std::uint64_t>(count);
    unsynced_ = kind_ == Kind::Regular;
  }
  unwritten_ = false;
  return {};
}

vm::Status BufferedFile::make_durable() {
  if (const vm::Status flushed = flush(); !flushed.ok()) return flushed;
  // EINVAL: a file that only looks regular, as those under /sys do, has nothing to keep.
  if (unsynced_ && fdatasync(descriptor_.get()) != 0 && errno != EINVAL) return io_failure(errno);
  unsynced_ = false;
  return {};
}

}  // namespace cradle::host
