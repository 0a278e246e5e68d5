// Reading the run of names.
#include "vm/primitive_table.h"

namespace cradle::vm {
namespace {

constexpr std::uint8_t shared_letters(std::uint8_t head) { return head & PrimitiveTable::kMostShared; }
constexpr std::size_t own_letters(std::uint8_t head) { return head >> 3; }

}  // namespace

BuiltinName PrimitiveTable::name(std::size_t slot) const {
  BuiltinName name;
  const std::uint8_t* next = names;
  for (std::size_t each = 0; each <= slot; ++each) {
    const std::uint8_t head = *next++;
    name.cut_to(shared_letters(head));
    for (std::size_t left = own_letters(head); left > 0; --left) name.add(*next++);
  }
  return name;
}

std::size_t PrimitiveTable::find(std::string_view name) const {
  if (const NameFilter* hashes = filter.value_or(nullptr); hashes != nullptr && !(*hashes)[filter_place(name)])
    return rows.size();
  std::size_t slot = 0;
  std::size_t matched = 0;  // How many letters the last name has in common with the one that is wanted.
  for (const std::uint8_t* head = names; slot < rows.size(); ++slot, head += 1 + own_letters(*head)) {
    if (shared_letters(*head) > matched) continue;  // It differs where the last one did.
    matched = shared_letters(*head);
    const std::size_t size = matched + own_letters(*head);
    const std::uint8_t* letter = head + 1;
    while (matched < size && matched < name.size() && *letter++ == static_cast<std::uint8_t>(name[matched])) ++matched;
    if (matched == size && matched == name.size()) break;
  }
  return slot;
}

}  // namespace cradle::vm
