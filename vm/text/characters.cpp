#include "vm/text/characters.h"

#include <algorithm>

#include "vm/text/string_sink.h"
#include "vm/text/strings.h"
#include "vm/text/utf8.h"

namespace cradle::vm {
namespace {

constexpr char32_t kWhitespace[] = {0x9,    0xE,    0x20,   0x21,   0x85,   0x86,   0xA0,   0xA1,   0x1680, 0x1681,
                                    0x2000, 0x200B, 0x2028, 0x202A, 0x202F, 0x2030, 0x205F, 0x2060, 0x3000, 0x3001};

constexpr char32_t kLatin1Letters[] = {'A',  'Z' + 1, 'a',  'z' + 1, 0xAA, 0xAB, 0xB5, 0xB6,
                                       0xBA, 0xBB,    0xC0, 0xD7,    0xD8, 0xF7, 0xF8, 0x100};
constexpr char32_t kLatin1Upper[] = {'A', 'Z' + 1, 0xC0, 0xD7, 0xD8, 0xDF};
constexpr char32_t kLatin1Lower[] = {'a', 'z' + 1, 0xAA, 0xAB, 0xB5, 0xB6, 0xBA, 0xBB, 0xDF, 0xF7, 0xF8, 0x100};
constexpr char32_t kLatin1Zeros[] = {'0'};
constexpr std::int32_t kCaseDistance = 'a' - 'A';
constexpr CaseRun kLatin1ToUpper[] = {{0xE0, 23, 1, -kCaseDistance}, {0xF8, 7, 1, -kCaseDistance}};
constexpr CaseRun kLatin1ToLower[] = {{0xC0, 23, 1, kCaseDistance}, {0xD8, 7, 1, kCaseDistance}};
constexpr CaseExpansion kLatin1ExpandUpper[] = {{0xDF, {'S', 'S'}}};
constexpr CaseExpansion kLatin1ExpandFolded[] = {{0xDF, {'s', 's'}}};

constexpr CharacterTables kLatin1Tables{{kLatin1Letters, kLatin1Upper, kLatin1Lower, {}},
                                        kLatin1Zeros,
                                        {kLatin1ToUpper, kLatin1ToLower, kLatin1ToLower},
                                        {kLatin1ExpandUpper, {}, kLatin1ExpandFolded}};

constexpr char32_t kCapitalSigma = 0x3A3;
constexpr char32_t kFinalSigma = 0x3C2;

const CharacterTables& tables(const Vm& vm) {
  const Module* unicode = vm.toolkit().module(kUnicodeModule);
  return unicode != nullptr ? static_cast<const UnicodeModule*>(unicode)->tables : kLatin1Tables;
}

std::size_t count_up_to(std::span<const char32_t> characters, char32_t character) {
  return static_cast<std::size_t>(std::ranges::upper_bound(characters, character) - characters.begin());
}

// The last row that starts at or before the character; null if there is none.
template <typename Row>
const Row* row_for(std::span<const Row> rows, char32_t character) {
  const auto after = std::ranges::upper_bound(rows, character, {}, &Row::first);
  return after == rows.begin() ? nullptr : &*(after - 1);
}

const CaseExpansion* expansion_of(const Vm& vm, char32_t character, Case wanted) {
  if (character <= kMaxAscii) return nullptr;
  const CaseExpansion* row = row_for(tables(vm).expansions[static_cast<std::size_t>(wanted)], character);
  return row != nullptr && row->first == character ? row : nullptr;
}

// Whether the nearest character in that direction, leaving aside accents and the like, has a case.
bool has_cased_neighbour(const Vm& vm, StringView string, std::uint32_t position, std::int32_t direction) {
  for (position += static_cast<std::uint32_t>(direction); position < string.size();
       position += static_cast<std::uint32_t>(direction)) {
    const char32_t character = string[position];
    if (has_property(vm, character, Property::CaseIgnorable)) continue;
    return has_property(vm, character, Property::Uppercase) || has_property(vm, character, Property::Lowercase);
  }
  return false;
}

bool is_final_sigma(const Vm& vm, StringView string, std::uint32_t position) {
  return string[position] == kCapitalSigma && has_property(vm, kCapitalSigma, Property::Uppercase) &&
         has_cased_neighbour(vm, string, position, -1) && !has_cased_neighbour(vm, string, position, 1);
}

}  // namespace

bool is_whitespace(char32_t character) {
  if (character <= kMaxAscii) return character == ' ' || (character >= '\t' && character <= '\r');
  return count_up_to(kWhitespace, character) % 2 == 1;
}

bool has_property(const Vm& vm, char32_t character, Property property) {
  const bool is_simple = character <= kMaxLatin1 && property != Property::CaseIgnorable;
  const CharacterTables& shortest = is_simple ? kLatin1Tables : tables(vm);
  return count_up_to(shortest.properties[static_cast<std::size_t>(property)], character) % 2 == 1;
}

std::optional<std::uint32_t> digit_value(const Vm& vm, char32_t character) {
  const std::span<const char32_t> zeros = character <= kMaxLatin1 ? kLatin1Tables.zeros : tables(vm).zeros;
  const std::size_t before = count_up_to(zeros, character);
  if (before == 0 || character - zeros[before - 1] > 9) return std::nullopt;
  return character - zeros[before - 1];
}

char32_t change_case(const Vm& vm, char32_t character, Case wanted) {
  if (character <= kMaxAscii) {
    const char32_t first = wanted == Case::Upper ? 'a' : 'A';
    return character - first < 26 ? character ^ kCaseDistance : character;
  }
  const CaseRun* run = row_for(tables(vm).runs[static_cast<std::size_t>(wanted)], character);
  if (run == nullptr) return character;
  const std::uint32_t distance = character - run->first;
  const bool is_in_run = distance < std::uint32_t{run->count} * run->stride && distance % run->stride == 0;
  return is_in_run ? character + static_cast<char32_t>(run->offset) : character;
}

void put_in_case(const Vm& vm, char32_t character, Case wanted, Sink& sink) {
  const CaseExpansion* expansion = expansion_of(vm, character, wanted);
  if (expansion == nullptr) return sink.put_character(change_case(vm, character, wanted));
  for (const char16_t part : expansion->result) {
    if (part != 0) sink.put_character(part);
  }
}

bool is_folded(const Vm& vm, char32_t character) {
  return change_case(vm, character, Case::Folded) == character && expansion_of(vm, character, Case::Folded) == nullptr;
}

Value string_in_case(Vm& vm, Value string, Case wanted) {
  StringSink result(vm);
  for (std::uint32_t position = 0; position < vm.length(string) && !vm.failed(); ++position) {
    const StringView characters(vm, string);
    if (wanted == Case::Lower && is_final_sigma(vm, characters, position)) {
      result.put_character(kFinalSigma);
    } else {
      put_in_case(vm, characters[position], wanted, result);
    }
  }
  return result.to_string();
}

}  // namespace cradle::vm
