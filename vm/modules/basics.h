// The toolkit of the smallest apps: a few rows of some modules, each in its usual slot, and no library.
#pragma once

#include <array>
#include <cstddef>
#include <initializer_list>
#include <string_view>

#include "vm/module.h"
#include "vm/toolkit.h"

namespace cradle::vm {

// The function of each row that is left out.
Value lacks_primitive(Vm& vm, Given given, std::uint32_t count);

// The first rows of a table, with only those that are named left in.
template <std::size_t kCount, std::size_t... kSlots>
consteval auto only_rows(const Primitive* rows, std::initializer_list<std::string_view> names,
                         std::index_sequence<kSlots...> /*slots*/ = {}) {
  if constexpr (sizeof...(kSlots) != kCount) {
    return only_rows<kCount>(rows, names, std::make_index_sequence<kCount>());
  } else {
    const auto pick = [names](const Primitive& row) {
      for (const std::string_view name : names) {
        if (name == row.name) return row;
      }
      return Primitive{row.slot, "", row.signature, lacks_primitive};
    };
    return std::array{pick(rows[kSlots])...};
  }
}

extern const Module kBasicCore;
extern const Module kBasicLists;
extern const Module kBasicNumbers;

const Toolkit& basic_toolkit();
bool is_basic(BuiltinId primitive);
// True, except in firmware that has only the basic toolkit.
bool may_be_in_programs(BuiltinId primitive);

}  // namespace cradle::vm
