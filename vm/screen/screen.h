// The screen, as an embedder sees it: a view to show, and input to give. Neither is an evaluation.
//
// All of the screen is in the image, as records that library/screen/ makes and changes. docs/forms.md describes it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "vm/function_ref.h"
#include "vm/status.h"

namespace cradle::vm {
class Heap;
class Vm;
}  // namespace cradle::vm

namespace cradle::vm::screen {

// Whether there is something to see, or someone who waits for input.
bool is_in_use(const Heap& heap);

// Writes JSON of at most about 3 MiB. It changes nothing, and two screens that look alike give the same text.
void write_view(const Heap& heap, FunctionRef<void(std::string_view)> write);

// What the user did. The program makes events of it. Images hold these names, and the API these numbers.
enum class InputKind : std::uint8_t { Tap, Focus, Text, Choose, Menu, Close, PenDown, PenMove, PenUp, Key };
inline constexpr std::array<std::string_view, 10> kInputNames{
    "tap", "focus", "text", "choose", "menu", "close", "pen-down", "pen-move", "pen-up", "key",
};

struct Input {
  InputKind kind = InputKind::Tap;
  std::uint32_t window = 0;  // The number, in the view, of the window that the user saw.
  std::int32_t first = 0;    // An id, the pen's x, or the code of a character.
  std::int32_t second = 0;   // An index in a list, or the pen's y.
  std::string_view text = {};
};

inline constexpr std::size_t kMaxReceiptBytes = 64;
inline constexpr std::size_t kMaxQueuedInputs = 1000;

// Queues inputs for the window on top, and wakes its process. Inputs for any other window are dropped. The image keeps
// the last few receipts that are not empty, and ignores inputs that come again under one of them.
// Returns whether the image has changed; after a failure it has not.
Result<bool> give_input(Vm& vm, std::string_view receipt, std::span<const Input> inputs);

}  // namespace cradle::vm::screen
