// The stack of windows and their queues of input. What is here is in C++ because the host needs it too, or because no
// other process may run in the middle of it.
//
// The last window has no form and is always there. Any other is a dialog, and is open for as long as its owner lives.
// So an interrupt, which runs no Scheme, closes dialogs too.
#pragma once

#include <cstdint>

#include "vm/vm.h"

namespace cradle::vm::screen {

// The first fields of two records of library/screen/windows.scm. Their positions are part of the image format.
enum class ScreenSlot : std::uint8_t {
  Windows = 1,   // The top one first.
  Sounds = 2,    // The last few, newest first, each a list of its number, hertz and milliseconds.
  Receipts = 3,  // Strings, newest first.
};

enum class WindowSlot : std::uint8_t {
  Number = 1,  // No other window of the image has had it.
  Owner = 2,   // Who takes its input, as running_owner gives it; or #f.
  Waiter = 3,  // The process to wake at the next input, or #f.
  Inputs = 4,  // Newest first, each a list of a kind, two numbers and a string.
  Canvas = 5,  // #f until something is drawn.
  Form = 6,    // #f for the last window.
};

// Unless this is a record, the program has not used the screen.
inline Value screen_of(const Heap& heap) { return heap.root(RootSlot::Screen); }

// The running process or, if that leads an evaluation, the evaluation: such a process may go on to lead the next.
Value running_owner(const Vm& vm);
bool is_listening(const Heap& heap, Value window);
bool is_open(const Heap& heap, Value window);
// The stack from its first open window on.
Value open_windows(const Heap& heap);
// Puts the window on top, and forgets those that are closed.
void raise_window(Vm& vm, Value window);

// Makes `inputs` the window's queue, and wakes its waiter. Input is not mail, so a program's mailbox stays its own.
void set_inputs(Vm& vm, Value window, Value inputs);
// Unless the window has input, parks the running process until it has, or for so many seconds if that is not #f.
void await_input(Vm& vm, Value window, Value seconds);
// The oldest input, or #f.
Value take_input(Heap& heap, Value window);

}  // namespace cradle::vm::screen
