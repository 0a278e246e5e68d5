// A module's primitives as the machine keeps them. kTableOf makes that from the rows while compiling.
//
// Neighbours' names often start alike, and a pointer to each would take as much as half its letters. So the names lie
// in one run. Each is a byte, whose low three bits say how many letters it shares with the last name and whose others
// how many follow.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <span>
#include <string_view>
#include <utility>

#include "vm/builtin_name.h"
#include "vm/primitive.h"
#include "vm/remark.h"

namespace cradle::vm {

// What it takes to call a primitive.
struct Callable {
  Signature signature;
  PrimitiveFunction function;
};

// For speed: whether any name of a table has a hash. Most searches end with that.
using NameFilter = std::array<bool, 512>;

constexpr std::size_t filter_place(std::string_view name) {
  if (name.empty()) return 0;
  const auto letter = [name](std::size_t at) { return std::size_t{static_cast<std::uint8_t>(name[at])}; };
  return (((name.size() * 31 + letter(0)) * 31 + letter(name.size() / 2)) * 31 + letter(name.size() - 1)) %
         std::tuple_size_v<NameFilter>;
}

struct PrimitiveTable {
  static constexpr std::size_t kMostShared = 7;
  static constexpr std::size_t kLongestName = 31;

  std::span<const Callable> rows;  // By slot.
  const std::uint8_t* names = nullptr;
  [[no_unique_address]] Remark<const NameFilter*> filter = nullptr;

  BuiltinName name(std::size_t slot) const;
  std::size_t find(std::string_view name) const;  // Its slot, or else the number of rows.
};

// For a static_assert beside each table.
template <typename Rows>
consteval bool slots_are_positions(const Rows& rows) {
  std::uint16_t position = 0;
  for (const auto& row : rows) {
    if (row.slot.value_or(position) != position) return false;
    ++position;
  }
  return true;
}

namespace packing {

// Returns the size of the run, and writes it if there is somewhere to.
consteval std::size_t pack_names(std::span<const Primitive> rows, std::uint8_t* run = nullptr) {
  std::size_t size = 0;
  const auto put = [&](auto byte) {
    if (run != nullptr) run[size] = static_cast<std::uint8_t>(byte);
    ++size;
  };
  for (std::string_view last; const Primitive& row : rows) {
    const std::string_view name = row.name;
    const std::size_t most = std::min({name.size(), last.size(), PrimitiveTable::kMostShared});
    std::size_t shared = 0;
    while (shared < most && name[shared] == last[shared]) ++shared;
    put((name.size() - shared) << 3 | shared);
    for (const char letter : name.substr(shared)) put(letter);
    last = name;
  }
  return size;
}

template <const auto& kRows>
consteval auto names_of() {
  std::array<std::uint8_t, pack_names(kRows)> run{};
  pack_names(kRows, run.data());
  return run;
}

template <const auto& kRows, std::size_t... kSlots>
consteval auto callables_of(std::index_sequence<kSlots...> /*slots*/) {
  static_assert(slots_are_positions(kRows));
  static_assert(((std::string_view(kRows[kSlots].name).size() <= PrimitiveTable::kLongestName) && ...));
  return std::array{Callable{kRows[kSlots].signature, kRows[kSlots].function}...};
}

consteval NameFilter filter_of(std::span<const Primitive> rows) {
  NameFilter filter{};
  for (const Primitive& row : rows) filter[filter_place(row.name)] = true;
  return filter;
}

template <const auto& kRows>
inline constexpr NameFilter kFilter = filter_of(kRows);
template <const auto& kRows>
inline constexpr auto kPackedNames = names_of<kRows>();
template <const auto& kRows>
inline constexpr auto kCallables = callables_of<kRows>(std::make_index_sequence<std::size(kRows)>());

}  // namespace packing

template <const auto& kRows>
inline constexpr PrimitiveTable kTableOf{packing::kCallables<kRows>, packing::kPackedNames<kRows>.data(),
                                         &packing::kFilter<kRows>};

}  // namespace cradle::vm
