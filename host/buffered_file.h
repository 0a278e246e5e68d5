// An open file, pipe or device with one buffer, so that a character at a time is cheap.
//
// The buffer is a window on the file, and holds either bytes that were read or bytes still to be written. A pipe or a
// device has no positions: reading may step back a few bytes, for peeking, and any other position means "what is next".
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "host/descriptor.h"
#include "vm/status.h"

namespace cradle::host {

class BufferedFile {
 public:
  enum class Kind : std::uint8_t { Regular, Stream };

  BufferedFile(Descriptor descriptor, Kind kind) : descriptor_(std::move(descriptor)), kind_(kind) {}
  // Writes what is left, if it can.
  ~BufferedFile() { static_cast<void>(flush()); }
  BufferedFile(const BufferedFile&) = delete;
  BufferedFile& operator=(const BufferedFile&) = delete;

  vm::Result<std::uint64_t> size();
  // A stream gives what it has, and waits only if that is nothing. A signal ends the wait with a failure.
  vm::Result<std::size_t> read(std::uint64_t position, std::span<std::uint8_t> bytes);
  vm::Status write(std::uint64_t position, std::span<const std::uint8_t> bytes);
  // After a failure the bytes are still buffered, and the next flush tries them again.
  vm::Status flush();
  vm::Status make_durable();

 private:
  std::uint64_t window_end() const { return window_start_ + window_.size(); }
  vm::Status refill(std::uint64_t position);

  Descriptor descriptor_;
  Kind kind_;
  std::vector<std::uint8_t> window_;
  std::uint64_t window_start_ = 0;
  bool unwritten_ = false;  // The window holds output.
  bool unsynced_ = false;   // The system holds output that a power cut would lose.
};

}  // namespace cradle::host
