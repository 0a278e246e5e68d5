// What the writer and the reader of serialised values agree on. These numbers are part of the format.
//
// The bytes are a walk of the value, depth first. An object is announced by its shape, which is enough to make it, and
// its parts follow, so a part can refer back to any object that is still being filled.
#pragma once

#include <array>
#include <cstdint>

#include "vm/vm.h"

namespace cradle::vm::serial {

inline constexpr std::array<std::uint8_t, 3> kStart{0xc7, 'S', 1};  // The last is the version.
inline constexpr std::uint32_t kHeaderBytes = kStart.size() + 4;    // Then how many objects get a number.

// A number takes seven bits a byte, the lowest first. A leaf is a Word, a Seen, an Atom or a small integer.
enum class Shape : std::uint8_t {
  Word = 0,   // A number: the bits of a fixnum or an immediate.
  Seen = 1,   // The number of an object.
  Float = 2,  // Eight bytes.

  // Each of these gets the next number.
  Atom = 3,      // A number of bytes, and they.
  Pair = 4,      // Parts: car and cdr.
  Record = 5,    // Its header as a number, and any raw bytes. Parts: its slots.
  Code = 6,      // A number of bytes, and they without the values among them. Parts: name, debug information, values.
  Identity = 7,  // A pid, tag or node: its header as a number, and a leaf for each slot.
  Type = 8,      // Leaves: stamp, serial, name, how many fields, their names. The library's has its name for a stamp.

  // A global variable starts with its name, as a leaf.
  Variable = 9,          // Leaves: the node that is its home or #f, and the hash of its library or 0. Part: its value.
  FreeVariable = 10,     // It has no value, and so means the reader's.
  LibraryVariable = 11,  // Part: its value, for a reader that lacks it.
  UniversalVariable = 12,  // One of the library that every node has.

  UniversalValue = 13,  // A leaf: the name of such a variable. It gets no number.

  SmallInteger = 32,  // And those above: the integers from 0.
};

inline constexpr std::size_t kWorkPerPart = 2;  // For a Pacer.

// The objects whose parts are still to come.
class Trail {
 public:
  struct Part {
    Value owner;
    std::uint32_t position = 0;  // A slot; or 0 for a car and 1 for a cdr; or where a value lies in the bytes of code.
    bool is_constant = false;    // It is the last of those,
    bool is_variable = false;    // and names a global variable.
  };

  explicit Trail(Heap& heap) : heap_(heap), owner_(heap, kFalse), outer_(heap) {}

  void enter(Value owner, std::uint32_t part_count);
  void enter_code(Value code);
  bool is_over() const { return left_ == 0 && *outer_ == kNil; }
  Part next();

 private:
  Heap& heap_;
  Root owner_;
  std::uint32_t position_ = 0;
  std::uint32_t left_ = 0;
  Root outer_;  // Those three, for each object further out.
};

// Tells a library by its name, in a way that does not depend on the image. It is never 0.
Value hash_of_library(const Heap& heap, Value environment);

// The record, or a copy in which the frames hold only what their code can still read.
Value without_dead_variables(Heap& heap, Value continuation);

}  // namespace cradle::vm::serial
