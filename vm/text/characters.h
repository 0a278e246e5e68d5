// The classes and cases of characters.
//
// A machine with the unicode module knows them for all of Unicode, and one without it for Latin-1. Both use the same
// primitives on tables of the same shape, so an image never needs that module and runs on any board.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "vm/text/sink.h"
#include "vm/vm.h"

namespace cradle::vm {

enum class Property : std::uint8_t { Alphabetic, Uppercase, Lowercase, CaseIgnorable };
enum class Case : std::uint8_t { Upper, Lower, Folded };

// `count` characters from `first`, each `stride` after the last, whose other case is `offset` away.
struct CaseRun {
  char32_t first;
  std::uint16_t count;
  std::uint16_t stride;
  std::int32_t offset;
};

// A character that becomes several in a string, as ß becomes SS. Zeros pad them.
struct CaseExpansion {
  char32_t first;
  std::array<char16_t, 3> result;
};

// Every table is sorted.
struct CharacterTables {
  // By Property: the characters at which it starts and ceases to hold, in turn.
  std::array<std::span<const char32_t>, 4> properties;
  std::span<const char32_t> zeros;  // Each starts a run of ten decimal digits.
  // By Case.
  std::array<std::span<const CaseRun>, 3> runs;
  std::array<std::span<const CaseExpansion>, 3> expansions;
};

// What a toolkit has at kUnicodeModule, if anything.
struct UnicodeModule : Module {
  CharacterTables tables;
};

bool is_whitespace(char32_t character);
bool has_property(const Vm& vm, char32_t character, Property property);
std::optional<std::uint32_t> digit_value(const Vm& vm, char32_t character);

// One character for one, as char-upcase has it.
char32_t change_case(const Vm& vm, char32_t character, Case wanted);
// One or more for one, as string-upcase has it.
void put_in_case(const Vm& vm, char32_t character, Case wanted, Sink& sink);
bool is_folded(const Vm& vm, char32_t character);         // Whether string-foldcase leaves it alone.
Value string_in_case(Vm& vm, Value string, Case wanted);  // The caller keeps the string alive.

}  // namespace cradle::vm
