// The modules that Cradle comes with.
#pragma once

#include "vm/module.h"
#include "vm/text/characters.h"

namespace cradle::vm {

extern const Module kCore;     // Equivalence, control, records, conditions, eval.
extern const Module kSyntax;   // The special forms.
extern const Module kLists;    // Pairs and lists.
extern const Module kNumbers;  // Arithmetic.
extern const Module kVectors;  // Vectors and bytevectors.
extern const Module kText;     // Characters, strings and symbols.
extern const Module kPorts;    // Input and output.
extern const Module kFiles;    // File ports.
extern const Module kSystem;   // Time, arguments and environment.
extern const Module kMath;     // Transcendental functions.
extern const Module kBits;     // Bitwise operations and random numbers.
extern const Module kTables;   // Hash tables.

extern const UnicodeModule kUnicode;  // The classes and cases of characters beyond Latin-1.

}  // namespace cradle::vm
