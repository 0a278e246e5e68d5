// Searching the tables of modules and libraries.
#include "vm/compiler/builtins.h"

#include <algorithm>
#include <array>

#include "vm/library/linker.h"
#include "vm/module.h"

namespace cradle::vm {

namespace {

// Most rows differ in their first character, which saves measuring them.
bool is_named(const char* row_name, std::string_view name) { return row_name[0] == name[0] && row_name == name; }

const LibraryItem* find_item(const Toolkit& toolkit, std::string_view name) {
  for (const Library* library : toolkit.libraries) {
    const auto item = std::partition_point(library->items.begin(), library->items.end(),
                                           [name](const LibraryItem& each) { return each.name < name; });
    if (item != library->items.end() && item->name == name) return &*item;
  }
  return nullptr;
}

template <typename Row>
Value find_row(std::span<const Row> rows, std::string_view name, Family family, std::uint8_t module) {
  for (const Row& row : rows) {
    if (is_named(row.name, name))
      return Value::builtin(family, {module, static_cast<std::uint16_t>(&row - rows.data())});
  }
  return kFalse;
}

Builtin find_among(const Toolkit& toolkit, std::string_view name, bool lispme_only) {
  for (const Module* module : toolkit.modules) {
    if (module == nullptr || module->lispme_only != lispme_only) continue;
    Value found = find_row(module->special_forms, name, Family::Syntax, module->number);
    if (found == kFalse) found = find_row(module->primitives, name, Family::Primitive, module->number);
    if (found != kFalse) return {found};
  }
  const LibraryItem* item = find_item(toolkit, name);
  return {.item = item != nullptr && has_flag(*item, kLispMeItem) == lispme_only ? item : nullptr};
}

Builtin find_anywhere(const Toolkit& toolkit, std::string_view name, bool lispme_first) {
  const Builtin found = find_among(toolkit, name, lispme_first);
  return found.exists() ? found : find_among(toolkit, name, !lispme_first);
}

bool is_private(std::string_view name) { return name.starts_with('%') || name.starts_with(kLispMePrefix); }

}  // namespace

Builtin find_builtin(const Toolkit& toolkit, std::string_view name, Audience audience) {
  if (name.empty()) return {};
  if (audience == Audience::Library) return find_anywhere(toolkit, name, false);
  if (is_private(name)) return {};
  if (audience == Audience::R7rs) return find_among(toolkit, name, false);

  std::array<char, 48> prefixed{};
  if (kLispMePrefix.size() + name.size() <= prefixed.size()) {
    const char* end =
        std::copy(name.begin(), name.end(), std::copy(kLispMePrefix.begin(), kLispMePrefix.end(), prefixed.data()));
    const Builtin found = find_anywhere(toolkit, {prefixed.data(), end}, true);
    if (found.exists()) return found;
  }
  return find_anywhere(toolkit, name, true);
}

bool is_library_macro(const Toolkit& toolkit, std::string_view name) {
  const LibraryItem* item = find_item(toolkit, name);
  return item != nullptr && has_flag(*item, kMacroItem) && !is_private(name);
}

void for_each_builtin_name(const Toolkit& toolkit, Audience audience, FunctionRef<void(std::string_view)> visit) {
  const auto offer = [&](std::string_view name, bool lispme_only) {
    if (audience == Audience::LispMe) name = without_dialect(name);
    if (!is_private(name) && (audience == Audience::LispMe || !lispme_only)) visit(name);
  };
  for (const Module* module : toolkit.modules) {
    if (module == nullptr) continue;
    for (const SpecialForm& row : module->special_forms) offer(row.name, module->lispme_only);
    for (const Primitive& row : module->primitives) offer(row.name, module->lispme_only);
  }
  for (const Library* library : toolkit.libraries) {
    for (const LibraryItem& item : library->items) offer(item.name, has_flag(item, kLispMeItem));
  }
}

}  // namespace cradle::vm
