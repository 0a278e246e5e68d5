// Reading a listing. Whatever is not known to be safe to move stays where it is.
#include "host/outliner/listing.h"

#include <algorithm>
#include <array>
#include <set>
#include <sstream>
#include <string_view>

namespace cradle::host {
namespace {

constexpr auto kMovable = std::to_array<std::string_view>(
    {"adcs", "add",   "adds",  "ands", "asrs", "bics", "bl",   "cmp",  "eors", "ldmia", "ldr",  "ldrb",
     "ldrh", "ldrsb", "ldrsh", "lsls", "lsrs", "mov",  "movs", "muls", "mvns", "orrs",  "rors", "rsbs",
     "sbcs", "stmia", "str",   "strb", "strh", "sub",  "subs", "sxtb", "sxth", "tst",   "uxtb", "uxth"});

bool contains(std::string_view text, std::string_view part) { return text.find(part) != std::string_view::npos; }

// A local label is out of reach from elsewhere, and the helper of a switch finds its table by its return address.
bool depends_on_its_place(const std::string& mnemonic, const std::string& operands) {
  if (mnemonic == "bl") return operands.starts_with(".L") || operands.starts_with("__gnu_thumb1_case");
  return contains(operands, ".L") || contains(operands, "pc");
}

}  // namespace

Listing read_listing(std::istream& assembly) {
  Listing listing;
  std::string function;
  bool has_saved_return = false;
  std::set<std::string> uses_link_register;
  for (std::string text; std::getline(assembly, text);) {
    std::string mnemonic;
    std::string operands;
    std::getline(std::istringstream(text) >> mnemonic >> std::ws, operands, '@');
    if (mnemonic.starts_with('@')) continue;

    if (text.ends_with(':') && !text.starts_with(".L")) {
      function = text.substr(0, text.size() - 1);
      listing.heads[function] = listing.lines.size();
      has_saved_return = false;
    }
    const bool is_plain = std::ranges::count(kMovable, mnemonic) != 0 && !depends_on_its_place(mnemonic, operands);
    const bool is_call = is_plain && mnemonic == "bl";
    if (is_plain && !is_call && contains(operands, "lr")) uses_link_register.insert(function);
    listing.lines.push_back({text, function, is_call ? operands : "", is_plain && has_saved_return});
    has_saved_return = has_saved_return || (mnemonic == "push" && contains(operands, "lr"));
  }
  pin(listing, {uses_link_register.begin(), uses_link_register.end()}, false);
  return listing;
}

void pin(Listing& listing, const std::vector<std::string>& names, bool and_callees) {
  std::set<std::string> pinned;
  for (const auto& head : listing.heads) {
    if (std::ranges::any_of(names, [&head](const std::string& name) { return contains(head.first, name); }))
      pinned.insert(head.first);
  }
  for (std::size_t before = 0; pinned.size() != before;) {
    before = pinned.size();
    for (Line& line : listing.lines) {
      if (!pinned.contains(line.function)) continue;
      line.can_move = false;
      if (and_callees && !line.callee.empty()) pinned.insert(line.callee);
    }
  }
}

}  // namespace cradle::host
