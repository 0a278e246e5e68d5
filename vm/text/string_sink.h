// Collects text of any length. Short text stays in the sink itself, so most tokens and numbers allocate nothing.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "vm/image/heap.h"
#include "vm/text/sink.h"
#include "vm/text/utf8.h"

namespace cradle::vm {

class StringSink final : public Sink {
 public:
  explicit StringSink(Heap& heap) : heap_(heap), spilled_(heap, kFalse) {}

  using Sink::put;
  void put(std::string_view text) override;
  void put_byte(std::uint8_t byte) {
    if (size_ < near_.size()) {
      near_[size_++] = static_cast<char>(byte);
    } else {
      put({reinterpret_cast<const char*>(&byte), 1});
    }
  }
  // As put_character, but quicker.
  void add(char32_t character) {
    if (character <= kMaxAscii) return put_byte(static_cast<std::uint8_t>(character));
    put_character(character);
  }
  void clear() { size_ = 0; }

  std::uint32_t size() const { return size_; }  // In bytes.
  std::string_view text() const;                // May lie in the heap, and so end at the next allocation.

  Value to_string();
  Value to_bytevector();
  Value to_atom();

 private:
  bool is_near() const { return size_ <= near_.size(); }

  Heap& heap_;
  Root spilled_;  // A bytevector that holds all of the text, once that is too long for near_.
  std::uint32_t size_ = 0;
  std::array<char, 40> near_{};
};

// Writes `bytes`, which lie outside the heap, after the first `used` bytes of a bytevector (or of #f, if none are
// used). Returns that bytevector or a larger one, so that a run of appends takes linear time.
Value append_bytes(Heap& heap, Value buffer, std::uint32_t used, std::string_view bytes);

}  // namespace cradle::vm
