// Linking the Scheme library into an image, a definition at a time.
//
// The library is compiled when Cradle is built. An image gets its own copy of a definition when it first names it,
// together with all that this refers to, and from then on depends only on instruction and primitive numbers. A later
// release links its own definitions beside those that an old image has, so what a library name means never changes.
//
// An item is its name, a zero and its value, all packed. This form lives only inside one build.
#pragma once

#include <cstdint>
#include <string_view>

#include "vm/builtin_name.h"
#include "vm/code/instructions.h"
#include "vm/toolkit.h"
#include "vm/vm.h"

namespace cradle::vm {

enum ItemFlag : std::uint8_t { kMacroItem = 1, kLispMeItem = 2, kUniversalItem = 4 };  // The last: every node has it.

// A value starts with one of these. A number takes seven bits a byte, the lowest first.
enum class Encoded : std::uint8_t {
  Word,       // A number: the bits of a fixnum or an immediate.
  Primitive,  // Its slot as a number, and a byte for its module.
  Float,      // Eight bytes.
  Atom,       // A number of bytes, and they.
  OwnName,    // The atom that names this item.
  List,       // Its items, an End, and the tail.
  End,
  ItemCell,   // The number of an item of the same library: its variable,
  ItemValue,  // or its value.
  Record,     // Its header as a number, its slots, and any bytes that follow them.
  Code,  // Its name and parameters; its header, from the last byte; its size as a number; and its instructions with
         // each value in them encoded in its place.
};

// Code repeats itself at other depths of the stack. So where an instruction starts with a slot, that is encoded as its
// difference from the last such one.
constexpr bool starts_with_slot(const Instruction& instruction) { return instruction.operands[0] != 'j'; }

inline bool has_flag(const LibraryItem& item, ItemFlag flag) { return (item.flags & flag) != 0; }
BuiltinName name_of(const Library& library, const LibraryItem& item);
const LibraryItem* find_item(const Library& library, std::string_view name);  // Null if there is none.

// How much is linked. What every node has can wait until it is used, since no release takes it away. That is for
// code that visits a board, which has no RAM for all that such code might do.
enum class Linking : std::uint8_t { Whole, ItemAlone, VariableAlone };

// Returns the item's variable.
Value link_item(Vm& vm, const LibraryItem& item, Linking linking = Linking::Whole);
// The value of a definition that the machine itself needs.
Value library_value(Vm& vm, const char* name);

// Notes in the root that the image names this primitive.
void note_module(Heap& heap, Value primitive);

}  // namespace cradle::vm
