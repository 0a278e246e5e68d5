// Letters between nodes. Both ends keep their books in their images, so a courier needs no memory of its own.
//
// A letter stays in its sender's queue until the sender hears what became of it. The receiver remembers the id of the
// last that it took from each sender, and so takes none twice. For each letter to arrive exactly once and in order, a
// courier has only to keep these rules:
//
//  1. It carries only letters that are in a saved image, in the order of their queue.
//  2. It tells the sender that letters were taken only when the receiver has saved them.
//  3. After a refusal, and before a letter with another stamp, it goes on only when the sender has saved the news.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "vm/vm.h"

namespace cradle::vm {

inline constexpr std::uint32_t kLargestLetter = 3U << 20;
inline constexpr std::uint32_t kLongestQueue = 1000;

struct LetterId {
  std::uint32_t stamp = 0;
  std::uint32_t serial = 0;  // Among the letters with one stamp, it rises.

  friend constexpr bool operator==(LetterId, LetterId) = default;
};

// These numbers are part of the link protocol.
enum class Verdict : std::uint8_t {
  Taken = 0,  // Now or earlier.
  Later = 1,  // The mailbox is full.
  // Refusals.
  NoProcess = 2,
  NoRoom = 3,
  LacksModule = 4,
  Unreadable = 5,
};

struct Receipt {
  Verdict verdict = Verdict::Taken;
  std::uint8_t module = 0;  // The one that it lacks.
};

// For primitives. `address` is a pid, and then any message will do; or a node, which spawns a (procedure . will).
// `on_return` says what happens if the letter is refused: #f is a report, #t nothing, and a procedure is spawned with
// the reason. False means that the queue is full, and the running process waits until it is not.
bool send_letter(Vm& vm, Value address, Value message, Value on_return);

// For couriers, at the sender. A visit must not use the machine.
bool has_letters(const Heap& heap);
void for_each_destination(const Heap& heap, FunctionRef<void(std::string_view node)> visit);
// Oldest first, while `visit` returns true.
void for_each_letter(const Heap& heap, std::string_view node,
                     FunctionRef<bool(LetterId, std::span<const std::uint8_t>)> visit);
// Both do nothing if the letter is not in the queue.
void note_taken(Vm& vm, std::string_view node, LetterId last);                               // It and those before it.
void note_refused(Vm& vm, std::string_view node, LetterId letter, std::string_view reason);  // It is the first.
// For a copy of an image: the original sends them.
void disown_letters(Vm& vm);

// At the receiver. `bytes` is a bytevector that is untrusted, or kFailed if there was no room for one.
bool has_taken(const Heap& heap, std::string_view from, LetterId letter);
Receipt take_letter(Vm& vm, std::string_view from, LetterId letter, Value bytes);
std::uint32_t letters_taken(const Heap& heap);  // In all, modulo 2^30.

}  // namespace cradle::vm
