// What a code record knows of its source. Only messages use it, so an image may leave it behind.
#pragma once

#include <algorithm>
#include <cstdint>

#include "vm/code/code.h"
#include "vm/text/reader.h"

namespace cradle::vm {

// The slots of its Tuple, each a bytevector or #f.
enum class DebugSlot : std::uint8_t {
  Parameters = 0,  // As they were written, each after a space: " x y . rest".
  SourceName = 1,
  Positions = 2,  // Entries in the order of their offsets: two bytes of offset, then a packed position in four.
};

inline constexpr std::uint32_t kPositionEntryBytes = 6;

// A position as a fixnum. A column past 1023, or a line past a million, sticks there.
constexpr Value pack(Position position) {
  constexpr std::uint32_t kLastLine = (1U << 20) - 1;
  return Value::count(std::min(position.line, kLastLine) << 10 | std::min<std::uint32_t>(position.column, 1023));
}
constexpr Position unpack(Value packed) { return {packed.as_count() >> 10, packed.as_count() & 1023}; }

inline bool has_positions(const Heap& heap, Code code) {
  return !heap.bytes(heap.slot(code.debug_info(), DebugSlot::Positions)).empty();
}

// Where the instruction that covers `offset` came from; line 0 if that is not known.
inline Position position_at(const Heap& heap, Code code, std::uint32_t offset) {
  Position found;
  for (auto entries = heap.bytes(heap.slot(code.debug_info(), DebugSlot::Positions));
       entries.size() >= kPositionEntryBytes && load_u16(entries.data()) <= offset;
       entries = entries.subspan(kPositionEntryBytes)) {
    found = unpack(load_value(&entries[2]));
  }
  return found;
}

}  // namespace cradle::vm
