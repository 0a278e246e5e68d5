// The shape of a record: a header word, then a payload of whole words. Kind numbers are part of the image format.
//
//   header:  llll llll llll llll llll llll lllk kkkk   length l in the kind's unit, kind k
#pragma once

#include <cstdint>

#include "vm/image/value.h"

namespace cradle::vm {

enum class Kind : std::uint8_t {
  None = 0,  // What Heap::kind says of a value that is no record.

  // Two values, then `length` bytes.
  Atom = 1,  // image/atoms.h
  Code = 2,  // code/code.h

  // `length` bytes.
  String = 3,  // Latin-1.
  Bytevector = 4,

  // `length` raw words.
  WideString = 7,  // UTF-32.
  Bignum = 8,      // The magnitude, lowest word first.
  NegativeBignum = 9,

  // `length` values.
  Vector = 12,
  Closure = 13,       // Its code, then the variables that it captured.
  Instance = 14,      // Its record type, then its fields.
  RecordType = 15,    // Its name, and a list of field names.
  Values = 16,        // The results of `values`, when they are not one.
  Ratio = 17,         // Numerator and denominator.
  Complex = 18,       // Real and imaginary part.
  Continuation = 19,  // interpreter/stack.h
  Process = 20,       // interpreter/process.h
  Condition = 21,     // interpreter/conditions.h
  Port = 22,          // text/ports.h
  Foreign = 23,       // foreign.h
  Alias = 24,         // compiler/environment.h
  Macro = 25,         // compiler/macros.h
  Environment = 26,   // compiler/environment.h
  Tuple = 27,         // A structure of the machine's own, which programs never see.
  Token = 28,         // A tag or a node: interpreter/process.h
};

constexpr bool is_known(Kind kind) {
  return (kind >= Kind::Atom && kind <= Kind::Bytevector) ||
         (kind >= Kind::WideString && kind <= Kind::NegativeBignum) || (kind >= Kind::Vector && kind <= Kind::Token);
}

enum class Layout : std::uint8_t { Prefixed, Bytes, Words, Slots };

constexpr Layout layout_of(Kind kind) {
  if (kind >= Kind::Vector) return Layout::Slots;
  if (kind >= Kind::WideString) return Layout::Words;
  return kind == Kind::Atom || kind == Kind::Code ? Layout::Prefixed : Layout::Bytes;
}

constexpr Tag tag_of(Kind kind) {
  switch (kind) {
    case Kind::Atom: return Tag::Atom;
    case Kind::Vector: return Tag::Vector;
    case Kind::Closure: return Tag::Closure;
    default: return Tag::Record;
  }
}

class Header {
 public:
  static constexpr std::uint32_t kMaxLength = (1U << 27) - 1;
  static constexpr std::uint32_t kPrefixSlots = 2;

  constexpr Header(Kind kind, std::uint32_t length) : bits_(length << 5 | static_cast<std::uint32_t>(kind)) {}
  constexpr explicit Header(Value word) : bits_(word.bits()) {}

  constexpr Value word() const { return Value::from_bits(bits_); }
  constexpr Kind kind() const { return static_cast<Kind>(bits_ & 31); }
  constexpr Layout layout() const { return layout_of(kind()); }
  constexpr std::uint32_t length() const { return bits_ >> 5; }

  // How many of the payload's first words are values.
  constexpr std::uint32_t slot_count() const {
    if (layout() == Layout::Slots) return length();
    return layout() == Layout::Prefixed ? kPrefixSlots : 0;
  }

  constexpr std::uint32_t payload_words() const {
    return layout() >= Layout::Words ? length() : slot_count() + (length() + 3) / 4;
  }

 private:
  std::uint32_t bits_;
};

// Writes to a record longer than a page are tracked page by page.
inline constexpr std::uint32_t kPageWords = 64;

}  // namespace cradle::vm
