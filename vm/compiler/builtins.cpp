// Searching the tables of modules and libraries.
#include "vm/compiler/builtins.h"

#include <algorithm>
#include <array>

#include "vm/library/linker.h"
#include "vm/module.h"

namespace cradle::vm {

namespace {

const LibraryItem* find_item(const Toolkit& toolkit, std::string_view name) {
  for (const Library* library : toolkit.libraries) {
    if (const LibraryItem* item = find_item(*library, name)) return item;
  }
  return nullptr;
}

Value find_in(const Module& module, std::string_view name) {
  const auto builtin = [&module](Family family, std::size_t slot) {
    return Value::builtin(family, {module.number, static_cast<std::uint16_t>(slot)});
  };
  for (std::size_t slot = 0; slot < module.special_forms.size(); ++slot) {
    // Most differ in their first character, which saves measuring them.
    const char* keyword = module.special_forms[slot].name;
    if (keyword[0] == name[0] && keyword == name) return builtin(Family::Syntax, slot);
  }
  const std::size_t slot = module.primitives.find(name);
  return slot < module.primitives.rows.size() ? builtin(Family::Primitive, slot) : kFalse;
}

Builtin find_among(const Toolkit& toolkit, std::string_view name, bool lispme_only) {
  for (const Module* module : toolkit.modules) {
    if (module == nullptr || module->lispme_only != lispme_only) continue;
    if (const Value found = find_in(*module, name); found.is_true()) return {found};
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
    for (std::size_t slot = 0; slot < module->primitives.rows.size(); ++slot)
      offer(module->primitives.name(slot).text(), module->lispme_only);
  }
  for (const Library* library : toolkit.libraries) {
    for (const LibraryItem& item : library->items) offer(name_of(*library, item).text(), has_flag(item, kLispMeItem));
  }
}

}  // namespace cradle::vm
