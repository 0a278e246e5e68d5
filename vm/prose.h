// Prose: the literals that are meant for people, such as messages. They are a twentieth of a board's firmware, so the
// build may pack them after the compiler has seen them: each literal of kShortestProse characters or more that has a
// space.
//
// So in freestanding code such a literal is ASCII, and stays a `const char*` until it leaves through Sink::put or the
// two functions here. It never becomes a view in another way, whose length the compiler would work out beforehand.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "vm/function_ref.h"

namespace cradle::vm {

inline constexpr std::size_t kShortestProse = 10;
// In packed prose, each byte from here on stands for a pair of bytes, as the codes of library/unpacker.h do.
inline constexpr std::uint8_t kFirstProsePair = 128;

// The bytes as they lie, packed or not.
std::string_view view_of_prose(const char* prose);
// Hands over the text of such a view, in pieces.
void spell_prose(std::string_view prose, FunctionRef<void(std::string_view)> take);

}  // namespace cradle::vm
