// A module: constant tables of primitives, special forms and foreign types, and a function that hears of the life of
// the machine. Images hold the numbers in these tables, so a number is never reused or given another meaning.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "vm/function_ref.h"
#include "vm/image/root.h"
#include "vm/image/value.h"
#include "vm/primitive.h"
#include "vm/primitive_table.h"

namespace cradle::vm {

class Expander;
class Sink;
class Vm;

// Numbers below kFirstEmbedderModule belong to Cradle.
enum ModuleNumber : std::uint8_t {
  kCoreModule = 0,
  kSyntaxModule = 1,
  kListsModule = 2,
  kNumbersModule = 3,
  kVectorsModule = 4,
  kTextModule = 5,
  kPortsModule = 6,
  kFilesModule = 7,
  kSystemModule = 8,
  kMathModule = 9,
  kBitsModule = 10,
  kUnicodeModule = 11,
  kInspectModule = 12,
  kLispMeModule = 13,
  kHardwareModule = 14,
  kTablesModule = 15,
  kProcessesModule = 16,
  kSerialModule = 17,
  kScreenModule = 18,
  kFirstEmbedderModule = 32,
  kModuleLimit = 64,
};

struct SpecialForm {
  [[no_unique_address]] Remark<std::uint16_t> slot;
  const char* name;
  const char* synopsis;
  // Exactly one of these is set, or neither for a keyword such as `else` that means nothing alone.
  Value (*rewrite)(Expander&, Value form) = nullptr;  // Returns another form.
  Value (*expand)(Expander&, Value form) = nullptr;   // Returns a node of compiler/tree.h.
};

// What stands for a foreign value outside the image, such as a file handle. See foreign.h.
using Native = std::uintptr_t;

// A foreign value is its `state`, which lies in the image, and perhaps a Native, which does not. Any hook may be null.
struct ForeignType {
  [[no_unique_address]] Remark<std::uint16_t> slot;
  std::string_view name;
  void (*print)(Vm&, Value state, Sink&) = nullptr;
  bool (*eqv)(const Vm&, Value state, Value other_state) = nullptr;
  // Names the values that the Native refers to. It runs inside the collector, and must not use the heap.
  void (*mark)(Native, FunctionRef<void(Value)> keep) = nullptr;
  // Lets go of the Native, when the value dies or the machine stops. It must not use the heap either.
  void (*finalise)(Vm&, Native) = nullptr;
  // Before each save: returns the state from which unpickle can go on.
  Value (*pickle)(Vm&, Value state, Native) = nullptr;
  // At the first use after a load: makes the Native again, or fails with the reason. It is tried again at each use.
  Native (*unpickle)(Vm&, Value state) = nullptr;
  // After the state has been deserialised, which gives every object in it another identity.
  void (*copied)(Vm&, Value state) = nullptr;
};

enum class ModuleEvent : std::uint8_t {
  Start,       // The machine is made; it has no image yet.
  Create,      // It has a new, empty image.
  Activate,    // It has an image, new or loaded, and is about to use it.
  Deactivate,  // It is about to let go of its image.
  Delete,      // Its image is being deleted for good.
  Stop,        // The machine is being destroyed.
};

struct Module {
  std::uint8_t number;
  std::string_view name;
  // In each table a row's slot is its position.
  PrimitiveTable primitives = {};  // kTableOf its rows.
  std::span<const SpecialForm> special_forms = {};
  std::span<const ForeignType> foreign_types = {};
  void (*control)(Vm&, ModuleEvent) = nullptr;
  // Its names are known only in the lispme dialect, where they hide those of other modules.
  bool lispme_only = false;
  // C++ functions for code that has to work without this module too, and so cannot name them to the linker.
  const void* exports = nullptr;
};

}  // namespace cradle::vm
