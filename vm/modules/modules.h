// The modules that Cradle comes with.
#pragma once

#include "vm/module.h"
#include "vm/text/characters.h"

namespace cradle::vm {

extern const Module kCore;       // Equivalence, control, records, conditions, eval.
extern const Module kSyntax;     // The special forms.
extern const Module kLists;      // Pairs and lists.
extern const Module kNumbers;    // Arithmetic.
extern const Module kVectors;    // Vectors and bytevectors.
extern const Module kText;       // Characters, strings and symbols.
extern const Module kPorts;      // Input and output.
extern const Module kFiles;      // File ports.
extern const Module kSystem;     // Time, arguments and environment.
extern const Module kMath;       // Transcendental functions.
extern const Module kBits;       // Bitwise operations and random numbers.
extern const Module kLispMe;     // Dates, times and databases of the lispme dialect.
extern const Module kHardware;   // Pins, buttons and LEDs.
extern const Module kInspect;    // The disassembler.
extern const Module kTables;     // Hash tables.
extern const Module kProcesses;  // Processes, their mail, and nodes.
extern const Module kSerial;     // Any value as bytes.
extern const Module kScreen;     // Forms and graphics.

extern const UnicodeModule kUnicode;  // The classes and cases of characters beyond Latin-1.

// The primitives that the machine calls on its own account.
inline constexpr BuiltinId kValuesPrimitive{kCoreModule, 13};
inline constexpr BuiltinId kListPrimitive{kListsModule, 11};
inline constexpr BuiltinId kConsStarPrimitive{kListsModule, 12};
inline constexpr BuiltinId kAppendPrimitive{kListsModule, 13};
inline constexpr BuiltinId kMemvPrimitive{kListsModule, 14};
inline constexpr BuiltinId kListToVectorPrimitive{kVectorsModule, 5};
inline constexpr BuiltinId kFieldPrimitive{kCoreModule, 3};
inline constexpr BuiltinId kSetFieldPrimitive{kCoreModule, 4};
inline constexpr BuiltinId kIsInstancePrimitive{kCoreModule, 5};
inline constexpr BuiltinId kMakeInstancePrimitive{kCoreModule, 6};
inline constexpr BuiltinId kMakeRecordTypePrimitive{kCoreModule, 7};
inline constexpr BuiltinId kStampLibraryPrimitive{kCoreModule, 8};

}  // namespace cradle::vm
