// Numbers and texts in the stream of a conversation. They are read and written as they go by, because a board has no
// room for a whole message. A number is unsigned LEB128 of at most 32 bits; a text is its length, then its bytes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "proto/link/bytes.h"
#include "vm/function_ref.h"

namespace cradle::link {

using ByteSink = vm::FunctionRef<void(ByteView)>;

constexpr std::uint32_t number_size(std::uint32_t number) {
  std::uint32_t size = 1;
  for (; number >= 0x80; number >>= 7) ++size;
  return size;
}

class Writer {
 public:
  virtual void bytes(ByteView bytes) = 0;

  void number(std::uint32_t number);
  void word(std::uint32_t word) { bytes(bytes_of(word)); }
  void text(std::string_view text);
  void prose(std::string_view prose);  // As a text, from a view of vm/prose.h.

  template <typename Enumeration>
  void code(Enumeration value) {
    number(static_cast<std::uint32_t>(value));
  }

 protected:
  ~Writer() = default;
};

// Reads a known amount. Once it has failed it stays so and gives zeros, so a caller may check once, at the end.
class Reader {
 public:
  bool ok() const { return ok_; }
  void fail() { ok_ = false; }
  std::uint32_t left() const { return ok_ ? left_ : 0; }

  // Hands over the next `count` bytes, in runs of any length.
  void bytes(std::uint32_t count, ByteSink take);
  void bytes(std::span<std::uint8_t> into);
  // Passes over what is left, even after a failure, so that the stream stays in step.
  void skip_rest();
  std::uint32_t number();
  std::uint32_t word();
  // Fails if the text does not fit in `room`.
  std::string_view text(std::span<std::uint8_t> room);
  // Fails if the number is beyond `last`.
  template <typename Enumeration>
  Enumeration code(Enumeration last) {
    const std::uint32_t value = number();
    if (value > static_cast<std::uint32_t>(last)) fail();
    return static_cast<Enumeration>(ok_ ? value : 0);
  }

 protected:
  explicit Reader(std::uint32_t size) : left_(size) {}
  ~Reader() = default;

  // From 1 to `most` bytes, valid until the next call; none if they will never come.
  virtual ByteView next(std::uint32_t most) = 0;

 private:
  std::uint32_t left_;
  bool ok_ = true;
};

class MemoryReader final : public Reader {
 public:
  explicit MemoryReader(ByteView bytes) : Reader(size_of(bytes)), rest_(bytes) {}

  ByteView rest() const { return rest_; }
  // A text, where it lies.
  std::string_view text();

 private:
  ByteView next(std::uint32_t most) override;

  ByteView rest_;
};

}  // namespace cradle::link
