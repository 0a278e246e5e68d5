// The builtins that a machine is given: modules in C++, and the library that was compiled from Scheme. A small board
// leaves things out by passing fewer.
#pragma once

#include <cstdint>
#include <span>

namespace cradle::vm {

struct Module;

// One definition of the Scheme library, in the form that library/linker.h describes.
struct [[gnu::packed]] LibraryItem {
  std::uint32_t position : 21;  // Among the codes.
  std::uint32_t flags : 3;
};

// The definitions of one or more Scheme files, sorted by name.
struct Library {
  std::span<const LibraryItem> items;
  const std::uint8_t* codes;  // See library/unpacker.h.
};

struct Toolkit {
  std::span<const Module* const> modules;  // Module n is at position n; a gap is null.
  std::span<const Library* const> libraries;

  constexpr const Module* module(std::uint8_t number) const {
    return number < modules.size() ? modules[number] : nullptr;
  }

  // Bit n is set if module n is here.
  constexpr std::uint64_t module_set() const {
    std::uint64_t set = 0;
    for (std::size_t number = 0; number < modules.size(); ++number) {
      if (modules[number] != nullptr) set |= std::uint64_t{1} << number;
    }
    return set;
  }
};

// Everything that Cradle has.
const Toolkit& standard_toolkit();
// What a micro:bit has.
const Toolkit& small_toolkit();

}  // namespace cradle::vm
