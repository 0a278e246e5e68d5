// The root record: the few values from which all else in an image is reached. Slot numbers are part of the format.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "vm/image/value.h"

namespace cradle::vm {

enum class Dialect : std::uint8_t { R7rs = 0, LispMe = 1 };

enum class RootSlot : std::uint8_t {
  Sources = 0,         // The stack of loaded sources, newest first.
  Evaluations = 1,     // Those that have not ended, newest first.
  Entry = 2,           // LispMe's input field: the procedure that starts a packaged image.
  Output = 3,          // LispMe's output field: the evaluation that ended last, with what it printed.
  LastEvaluation = 4,  // The number of the newest evaluation.
  Ready = 5,           // The last process in the ring of those that can run.
  Timers = 6,          // The processes that wake at a time.
  Processes = 7,       // The table of all processes.
  Rebound = 8,         // The variables with the name of a builtin that a program assigns.
  Libraries = 9,       // What define-library has made.
  Numbering = 10,      // Counts renumberings, so that a table that hashes references knows when it is stale.
  ModuleState = 11,    // An association list from module numbers to what the modules keep in the image.
  It = 12,             // The variable `it` of the lispme dialect.
  Prefixes = 13,       // Under which the session has imported the builtins.
  Screen = 14,         // Dialogs and the canvas.
  Node = 15,           // The name of the session or board that the image runs on, as an atom.
  Stamp = 16,          // With Serial, a number that no other pid or tag has had. It changes when the image is copied.
  Serial = 17,
  Shell = 18,       // The process that evaluations take turns to be, so that (self) outlasts each.
  Post = 19,        // Letters to other nodes, and how far theirs have come.
  Background = 20,  // Stands in for an evaluation, for the processes that outlive theirs.
  Travellers = 21,  // The record types that have been serialised or have arrived: a list of (tag . type).
};

inline constexpr std::size_t kRootSlots = 22;

struct RootRecord {
  Dialect dialect = Dialect::R7rs;
  bool fold_case = false;     // The reader starts as after #!fold-case, for programs from before R6RS.
  std::uint64_t modules = 0;  // Bit n: the image names a builtin of module n.
  std::int64_t clock = 0;     // The host's time when the image was saved, if any process runs or has a timer.
  std::array<Value, kRootSlots> slots{};
};

}  // namespace cradle::vm
