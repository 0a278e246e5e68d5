// Strings. One is Latin-1 (Kind::String) until it has to hold a larger character, and then becomes UTF-32
// (Kind::WideString) in place, so string-ref takes constant time and most text takes a byte a character. A wide string
// never narrows again, so equal strings may differ in kind.
//
// Names of atoms, and all text that enters or leaves the image, are UTF-8. Malformed UTF-8 decodes to U+FFFD.
// Each function keeps its own arguments alive.
#pragma once

#include <cstdint>
#include <string_view>

#include "vm/image/heap.h"
#include "vm/text/range.h"
#include "vm/text/sink.h"

namespace cradle::vm {

inline constexpr char32_t kMaxLatin1 = 0xFF;

inline bool is_string(const Heap& heap, Value value) {
  const Kind kind = heap.kind(value);
  return kind == Kind::String || kind == Kind::WideString;
}

// The characters of a string of either kind; none for any other value. An allocation ends its life, like a span's.
class StringView {
 public:
  StringView(const Heap& heap, Value string)
      : body_(is_string(heap, string) ? heap.body(string) : nullptr),
        size_(body_ != nullptr ? heap.length(string) : 0),
        is_wide_(heap.is(string, Kind::WideString)) {}

  std::uint32_t size() const { return size_; }
  bool is_wide() const { return is_wide_; }
  // Zero beyond the end.
  char32_t operator[](std::uint32_t position) const {
    if (position >= size_) return 0;
    return is_wide_ ? body_[position].bits() : reinterpret_cast<const std::uint8_t*>(body_)[position];
  }

 private:
  const Value* body_;
  std::uint32_t size_;
  bool is_wide_;
};

// `utf8` lies outside the heap.
Value make_string(Heap& heap, std::string_view utf8);
// A string of zeros that can take characters up to `largest` without widening.
Value make_blank_string(Heap& heap, std::size_t length, char32_t largest);

Value string_to_utf8(Heap& heap, Value string, Range range = {});  // A bytevector.
Value utf8_to_string(Heap& heap, Value bytevector, Range range = {});
Value atom_to_string(Heap& heap, Value atom);
Value string_to_atom(Heap& heap, Value string);

// Negative, zero or positive, by code points.
int compare_strings(const Heap& heap, Value first, Value second);
bool strings_equal(const Heap& heap, Value first, Value second);

// These widen the target if they must, and cut ranges to what both strings hold. Source and target may overlap.
void set_character(Heap& heap, Value target, std::uint32_t position, char32_t character);
void fill_string(Heap& heap, Value target, Range range, char32_t character);
void copy_characters(Heap& heap, Value target, std::uint32_t at, Value source, Range range = {});
Value substring(Heap& heap, Value string, Range range);

// A new bytevector with that part of the bytes of a bytevector or a Latin-1 string.
Value copy_bytes(Heap& heap, Value record, Range range = {});

// Puts the characters of a string, the name of an atom, or the bytes of a bytevector as they are.
void put_text(Heap& heap, Value text, Sink& sink, Range range = {});

}  // namespace cradle::vm
