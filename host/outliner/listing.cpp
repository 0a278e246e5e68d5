// Reading and writing a listing. Whatever is not known to be safe to move stays where it is.
#include "host/outliner/listing.h"

#include <algorithm>
#include <array>
#include <functional>
#include <set>
#include <sstream>

namespace cradle::host {
namespace {

constexpr auto kMovable = std::to_array<std::string_view>(
    {"adcs", "add",   "adds",  "ands", "asrs", "bics", "bl",   "cmp",  "eors", "ldmia", "ldr",  "ldrb",
     "ldrh", "ldrsb", "ldrsh", "lsls", "lsrs", "mov",  "movs", "muls", "mvns", "orrs",  "rors", "rsbs",
     "sbcs", "stmia", "str",   "strb", "strh", "sub",  "subs", "sxtb", "sxth", "tst",   "uxtb", "uxth"});

bool contains(std::string_view text, std::string_view part) { return text.find(part) != std::string_view::npos; }

// A local label is out of reach from elsewhere, and the helper of a switch finds its table by its return address.
bool depends_on_its_place(const Line& line) {
  if (line.mnemonic == "bl") return line.callee().empty() || line.operands.starts_with("__gnu_thumb1_case");
  return line.literal().empty() && (contains(line.operands, ".L") || contains(line.operands, "pc"));
}

// GCC writes a pool as ".align 2", a label and words, and loads them by "ldr r0, LABEL+OFFSET".
void dissolve_pool(std::vector<Line>& function) {
  const auto is_word = [](const Line& line) { return line.mnemonic == ".word"; };
  const auto words = std::ranges::find_if(function, is_word);
  if (words == function.end() || !std::all_of(words, function.end(), is_word)) return;
  const std::string label = words[-1].mnemonic.substr(0, words[-1].mnemonic.size() - 1);

  std::vector<Line> code(function.begin(), words - 2);
  for (Line& line : code) {
    const std::size_t start = (line.operands + '+').find(label + '+');
    if (start == std::string::npos) continue;
    if (line.mnemonic != "ldr") return;
    const int offset = std::stoi('0' + line.operands.substr(std::min(start + label.size() + 1, line.operands.size())));
    line.operands = line.operands.substr(0, start) + '=' + words[offset / 4].operands;
  }
  function = std::move(code);
}

void note_what_can_move(std::vector<Line>& function) {
  const auto is_plain = [](const Line& line) {
    return std::ranges::count(kMovable, line.mnemonic) != 0 && !depends_on_its_place(line);
  };
  const auto uses_link_register = [&](const Line& line) {
    return is_plain(line) && line.callee().empty() && line.literal().empty() && contains(line.operands, "lr");
  };
  if (std::ranges::any_of(function, uses_link_register)) return;
  bool has_saved_return = false;
  for (Line& line : function) {
    line.can_move = has_saved_return && is_plain(line);
    has_saved_return = has_saved_return || (line.mnemonic == "push" && contains(line.operands, "lr"));
  }
}

Line parse(const std::string& text) {
  Line line;
  std::getline(std::istringstream(text.substr(0, text.find('@'))) >> line.mnemonic >> std::ws, line.operands);
  line.operands.erase(line.operands.find_last_not_of("\t ") + 1);
  return line;
}

}  // namespace

std::string Line::callee() const { return mnemonic == "bl" && !operands.starts_with(".L") ? operands : ""; }

std::string Line::literal() const {
  return mnemonic == "ldr" && contains(operands, "=") ? operands.substr(operands.find('=') + 1) : "";
}

std::size_t Line::most_bytes() const {
  static const std::map<std::string_view, std::size_t> kSizes{{"bl", 4},  {"dsb", 4},   {"isb", 4},    {"mrs", 4},
                                                              {"msr", 4}, {".word", 4}, {".2byte", 2}, {".byte", 1}};
  if (mnemonic == ".align" || mnemonic == ".p2align") return (std::size_t{1} << std::stoi(operands)) - 1;
  if (const auto known = kSizes.find(mnemonic); known != kSizes.end()) return known->second;
  return is_instruction() ? 2 : 0;
}

std::vector<std::span<Line>> Listing::functions() {
  std::vector<std::span<Line>> functions;
  for (auto first = lines.begin(); first != lines.end();) {
    const auto end = std::find_if(first + 1, lines.end(), std::mem_fn(&Line::starts_function));
    functions.emplace_back(first, end);
    first = end;
  }
  return functions;
}

std::map<std::string, std::size_t> Listing::labels() const {
  std::map<std::string, std::size_t> labels;
  for (std::size_t line = 0; line < lines.size(); ++line) {
    if (const std::string& label = lines[line].mnemonic; lines[line].is_label())
      labels[label.substr(0, label.size() - 1)] = line;
  }
  return labels;
}

std::vector<std::size_t> Listing::addresses() const {
  std::vector<std::size_t> addresses{0};
  for (const Line& line : lines) addresses.push_back(addresses.back() + line.most_bytes());
  return addresses;
}

Listing read_listing(std::istream& assembly) {
  Listing listing;
  std::vector<Line> function;
  bool is_code = false;
  for (std::string text; std::getline(assembly, text);) {
    Line line = parse(text);
    if (line.mnemonic == ".section") is_code = line.operands.starts_with(".text");
    if (function.empty() && !(is_code && line.is_label())) {
      if (line.mnemonic != ".thumb_func") listing.rest += text + '\n';
    } else if (line.mnemonic == ".size") {
      dissolve_pool(function);
      note_what_can_move(function);
      listing.lines.insert(listing.lines.end(), function.begin(), function.end());
      function.clear();
    } else if (!line.mnemonic.empty()) {
      line.function = function.empty() ? text.substr(0, text.size() - 1) : function.front().function;
      function.push_back(std::move(line));
    }
  }
  return listing;
}

void write_listing(const Listing& listing, std::ostream& assembly) {
  assembly << listing.rest << ".section .text.outlined, \"ax\", %progbits\n.align 2\n";
  for (std::size_t each = 0; each < listing.lines.size(); ++each) {
    const Line& line = listing.lines[each];
    if (line.starts_function()) assembly << ".thumb_func\n";
    if (!line.mnemonic.empty()) assembly << line.text();
    if (each + 1 == listing.lines.size() || listing.lines[each + 1].starts_function())
      assembly << ".size " << line.function << ", . - " << line.function << '\n';
  }
}

void pin(Listing& listing, const std::vector<std::string>& names, bool and_callees) {
  std::set<std::string> pinned;
  for (const Line& line : listing.lines) {
    const auto is_in_name = [&line](const std::string& name) { return contains(line.function, name); };
    if (line.starts_function() && std::ranges::any_of(names, is_in_name)) pinned.insert(line.function);
  }
  for (std::size_t before = 0; pinned.size() != before;) {
    before = pinned.size();
    for (Line& line : listing.lines) {
      if (!pinned.contains(line.function)) continue;
      line.can_move = false;
      line.is_pinned = true;
      if (and_callees && !line.callee().empty()) pinned.insert(line.callee());
    }
  }
}

}  // namespace cradle::host
