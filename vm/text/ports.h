// Ports. A port's whole state is in the image, and it is one of three things:
//
//   a console immediate   the host stands behind it; what was read ahead is the state of the ports module
//   a Kind::Port record   text or bytes in memory
//   a foreign file port   whose state is a Kind::Port record that also names the file and a position in it
//
// An image from outside may hold anything in any slot, so each use checks what it takes from one.
#pragma once

#include <cstdint>

#include "vm/text/string_sink.h"
#include "vm/vm.h"

namespace cradle::vm {

inline constexpr BuiltinId kFilePortType{kFilesModule, 0};

// The slots of a Kind::Port record. Their numbers, and those of the flags, are part of the image format.
enum class PortSlot : std::uint8_t {
  Flags = 0,
  Buffer = 1,  // A bytevector, or #f while there are no bytes. Text is UTF-8.
  Limit = 2,   // How many of its bytes are in use.
  Cursor = 3,  // Input: the next byte to read,
  Line = 4,    // and the place of that byte in the text.
  Column = 5,
  // Only file ports have these.
  Name = 6,         // A bytevector.
  PositionLow = 7,  // The place in the file that follows the buffer: its low 30 bits,
  PositionHigh = 8  // and the rest.
};

inline constexpr std::uint32_t kMemoryPortSlots = 6;
inline constexpr std::uint32_t kFilePortSlots = 9;

enum PortFlag : std::uint32_t {
  kInputPort = 1U << 0,
  kOutputPort = 1U << 1,
  kTextualPort = 1U << 2,
  kBinaryPort = 1U << 3,
  kOpenPort = 1U << 4,
  kFoldingPort = 1U << 5,    // The reader folds the case of symbols.
  kUnflushedPort = 1U << 6,  // Some of what was written might not survive a power cut.
  kAppendingPort = 1U << 7,  // It writes at the end of its file, which others may have moved.
};

// Whether this image's ports start as after #!fold-case.
inline bool folds_case(const Heap& heap) { return heap.root_record().fold_case || heap.dialect() == Dialect::LispMe; }

bool is_port(const Heap& heap, Value value);
// The Kind::Port record of a port; #f for the console and for what is no port.
Value port_record(const Heap& heap, Value port);
std::uint32_t port_flags(const Heap& heap, Value port);  // None for what is no port.
void set_port_flag(Heap& heap, Value record, PortFlag flag, bool on);

// What a slot holds, if that is a count up to `most`; otherwise 0.
inline std::uint32_t port_count(Value slot, std::uint32_t most = Value::kMaxFixnum) {
  return slot.is_fixnum() && slot.as_count() <= most ? slot.as_count() : 0;
}

// An open port with these flags. For input, `bytes` is the bytevector to read, which it shares; for output, #f.
Value make_port_record(Heap& heap, std::uint32_t flags, Value bytes, std::uint32_t slot_count = kMemoryPortSlots);

// A textual input port on a bytevector of UTF-8, which it shares. With `fold_case` it reads as after #!fold-case.
Value open_source_port(Vm& vm, Value utf8, bool fold_case = false);

// A program's file as a bytevector of UTF-8, or kFailed if there is no room for that. The name is a bytevector, which
// the caller keeps alive. A caution about its encoding goes to the console's error port.
Result<Value> read_source_file(Vm& vm, Value name);

// Whether the port is open and has these flags. If not, it fails with the reason.
bool check_port(Heap& heap, Value port, std::uint32_t flags);

// Closing twice, or closing the console, does nothing.
void close_port(Vm& vm, Value port);

// As #<input-port "name">.
void put_port(Heap& heap, Value port, Sink& sink);

}  // namespace cradle::vm
