// Reads from an input port of any sort. It works on a copy of the port's place, which it puts back when it ends, so
// only one exists for a port at a time. After a fault there is nothing more to read.
#pragma once

#include <cstdint>

#include "vm/remark.h"
#include "vm/text/ports.h"
#include "vm/text/reader.h"
#include "vm/text/utf8.h"

namespace cradle::vm {

inline constexpr char32_t kEndOfInput = UINT32_MAX;

class Input {
 public:
  // Fails unless the port is open, for input and of that sort. The caller keeps the port alive.
  Input(Vm& vm, Value port, PortFlag sort);
  ~Input();
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;

  // These give kEndOfInput at the end.
  char32_t peek_byte() { return cursor_ < limit_ || refill() ? byte_at(cursor_) : kEndOfInput; }
  char32_t next_byte() { return cursor_ < limit_ || refill() ? byte_at(cursor_++) : kEndOfInput; }
  char32_t peek() {
    const char32_t byte = peek_byte();
    return byte <= kMaxAscii || byte == kEndOfInput ? byte : decode().character;
  }
  char32_t next() {
    const char32_t byte = peek_byte();
    if (byte < ' ' || byte > kMaxAscii) return next_slowly();
    ++cursor_;
    ++position_.column;
    return byte;
  }
  bool skip(char32_t character) {
    if (peek() != character) return false;
    next();
    return true;
  }
  // Whether `character`, which was just read, ends a line. It takes the LF of a CRLF.
  bool finish_line(char32_t character) {
    if (character == '\r') skip('\n');
    return character == '\r' || character == '\n';
  }

  // Whether a read is sure not to wait.
  bool is_ready() const { return cursor_ < limit_ || port_ != kConsoleInput || vm_.host().is_input_ready(); }
  Position position() const { return position_; }
  Value record() const { return record_; }

 private:
  struct Decoded {
    char32_t character;
    std::uint32_t size;
  };

  std::uint8_t byte_at(std::uint32_t at) const { return reinterpret_cast<const std::uint8_t*>(vm_.body(buffer_))[at]; }
  bool refill();
  bool postpone();
  Decoded decode();
  char32_t next_slowly();

  Vm& vm_;
  Value port_;
  Value record_ = kFalse;
  Value buffer_ = kFalse;  // A bytevector of at least limit_ bytes, unless limit_ is 0.
  std::uint32_t cursor_ = 0;
  std::uint32_t limit_ = 0;
  Position position_;
  [[no_unique_address]] Remark<bool> has_refilled_ = false;  // From the console. What was read before is gone then.
};

}  // namespace cradle::vm
