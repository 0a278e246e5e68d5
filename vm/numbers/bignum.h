// The passage between an exact integer as a value and as a sign with a magnitude. A View forgives whatever an image
// may hold, and a Draft yields only the one true form, so the arithmetic between them can trust its words.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "vm/image/heap.h"
#include "vm/numbers/magnitude.h"

namespace cradle::vm::integer {

// The longest magnitude, chosen so that a bit's position fits a fixnum.
inline constexpr std::uint32_t kMaxWords = Value::kMaxFixnum / magnitude::kWordBits;

// Fails because a result would be longer than that, or than the heap could hold.
Value fail_too_large(Heap& heap);

// Any value that is no exact integer looks like 0.
class View {
 public:
  View(const Heap& heap, Value value);
  View(const View&) = delete;
  View& operator=(const View&) = delete;

  // No leading zero. The span dies at the next allocation; the view lasts as long as its value does.
  magnitude::Words words() const { return {value_.is_fixnum() ? &fixnum_word_ : heap_.words(value_).data(), size_}; }
  std::uint32_t size() const { return size_; }
  bool negative() const { return negative_; }

  std::uint32_t bit_length() const;
  // The low 64 bits of the magnitude once it is shifted right by `position`.
  std::uint64_t bits_from(std::uint32_t position) const;
  bool has_bits_below(std::uint32_t position) const;

 private:
  const Heap& heap_;
  Value value_;
  magnitude::Word fixnum_word_ = 0;
  std::uint32_t size_ = 0;
  bool negative_ = false;
};

// Room for a result, filled with zeros. Scratch space may follow the result, since finish() gives it back.
class Draft {
 public:
  // Keeps the operands alive while it allocates.
  Draft(Heap& heap, bool negative, std::size_t size, Value operand, Value other_operand = kNil);

  bool failed() const { return heap_.failed(); }
  Value record() const { return record_; }  // For a Root, if anything else is allocated before finish().
  magnitude::Buffer words() const { return heap_.edit_words(record_); }
  // The integer in the first `size` words. It does not allocate.
  Value finish(std::size_t size = SIZE_MAX) const;

 private:
  Heap& heap_;
  Value record_;
};

// Integers of at most this many bits can be added, negated and divided in 64 bits with no overflow.
inline constexpr std::uint32_t kSmallBits = 62;

// Only for short cuts: a build for size takes no integer for small, and so drops them all.
inline std::optional<std::int64_t> small(const Heap& heap, Value value) {
  if (kOptimiseForSize) return std::nullopt;
  if (value.is_fixnum()) return value.as_fixnum();
  const magnitude::Words words = heap.words(value);
  if (words.empty() || words.size() > 2) return std::nullopt;
  const std::uint64_t high = words.size() == 2 ? words[1] : 0;
  if (high >> (kSmallBits - magnitude::kWordBits) != 0) return std::nullopt;
  const auto size = static_cast<std::int64_t>(high << magnitude::kWordBits | words[0]);
  return heap.is(value, Kind::NegativeBignum) ? -size : size;
}

constexpr std::uint64_t absolute(std::int64_t number) {
  return number < 0 ? -static_cast<std::uint64_t>(number) : static_cast<std::uint64_t>(number);
}

}  // namespace cradle::vm::integer
