// The atom store. An atom is a record that holds its name and what the name means at top level. The index that finds
// one by name lies beside the image and is weak: an atom that nothing refers to is collected like any other record.
#pragma once

#include <cstdint>
#include <string_view>

namespace cradle::vm {

enum class AtomSlot : std::uint8_t {
  Global = 0,   // Its binding in the session, or #f.
  Library = 1,  // Its cell in the Scheme library, once that is linked, or #f.
};

// FNV-1a.
constexpr std::uint32_t hash_name(std::string_view name) {
  std::uint32_t hash = 2166136261U;
  for (const char byte : name) hash = (hash ^ static_cast<std::uint8_t>(byte)) * 16777619U;
  return hash;
}

}  // namespace cradle::vm
