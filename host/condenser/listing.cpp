// Reading a listing.
#include "host/condenser/listing.h"

#include <algorithm>
#include <map>
#include <sstream>
#include <utility>

namespace cradle::condenser {
namespace {

constexpr int kLargeBytes = 1024;

Line parse(const std::string& text) {
  const std::size_t remark = text.find('@');
  std::string code = text.substr(0, remark);
  std::ranges::replace_if(
      code, [](char each) { return std::string_view(",[]{}").find(each) != std::string_view::npos; }, ' ');

  Line line;
  std::istringstream words(code);
  words >> line.mnemonic;
  for (std::string word; words >> word;) line.operands.push_back(word);
  if (line.mnemonic.ends_with(':')) return {"label", {line.mnemonic.substr(0, line.mnemonic.size() - 1)}};
  if (remark != std::string::npos) std::istringstream(text.substr(remark + 1)) >> line.id;
  return line;
}

std::size_t bytes_of(const Line& line) {
  if (line.mnemonic == "bl" || line.mnemonic == ".word") return 4;
  return line.mnemonic == "label" || line.mnemonic.starts_with('.') ? 0 : 2;
}

// GCC writes a pool as a label and words, and loads them by "ldr r0, LABEL+OFFSET".
void dissolve_pools(std::vector<Line>& lines) {
  std::map<std::string, std::string> words;
  std::string label;
  int offset = 0;
  for (const Line& line : lines) {
    if (line.mnemonic == "label") std::tie(label, offset) = std::pair(line.operands[0], 0);
    if (line.mnemonic != ".word") continue;
    words[offset == 0 ? label : label + '+' + std::to_string(offset)] = line.operands[0];
    offset += 4;
  }
  for (Line& line : lines) {
    if (line.mnemonic == "ldr" && words.contains(line.operands[1])) line.operands[1] = '=' + words[line.operands[1]];
  }
}

// A switch is a call of a helper, a label, and for each case a line such as ".byte (.L5-.L3)/2".
void name_jumps(std::vector<Line>& lines) {
  Line* last_switch = nullptr;
  for (Line& line : lines) {
    if (line.mnemonic == "bl" && line.operands[0].starts_with(".L")) {
      line.mnemonic = "b";
    } else if (line.mnemonic == "bl" && line.operands[0].starts_with("__gnu_thumb1_case")) {
      line = {"switch", {}};
      last_switch = &line;
    } else if (last_switch != nullptr && (line.mnemonic == ".byte" || line.mnemonic == ".2byte")) {
      last_switch->operands.push_back(line.operands[0].substr(1, line.operands[0].find('-') - 1));
    }
  }
}

void finish(Function& function) {
  for (const Line& line : function.lines) function.bytes += bytes_of(line);
  dissolve_pools(function.lines);
  name_jumps(function.lines);
  std::erase_if(function.lines, [](const Line& line) { return line.mnemonic.starts_with('.'); });
}

void use_first_names(Listing& listing, const std::map<std::string, std::string>& first_names) {
  for (Function& function : listing.functions) {
    for (Line& line : function.lines) {
      if (line.mnemonic == "bl" && first_names.contains(line.operands[0]))
        line.operands[0] = first_names.at(line.operands[0]);
    }
  }
}

}  // namespace

Listing read_listing(std::istream& assembly) {
  constexpr std::string_view kArguments = "\t@ args = ";
  Listing listing;
  std::map<std::string, std::string> first_names;
  std::string section;
  Function* open = nullptr;
  for (std::string text; std::getline(assembly, text);) {
    const Line line = parse(text);
    if (line.mnemonic == ".word" || line.mnemonic == ".global" || line.mnemonic == ".thumb_set")
      listing.exposed.insert(line.operands.back());
    if (line.mnemonic == ".word" && section == ".vectors") listing.handlers.insert(line.operands[0]);
    if (line.mnemonic == ".thumb_set") first_names[line.operands[0]] = line.operands[1];
    if (line.mnemonic == ".section") section = line.operands[0];

    if (open != nullptr) {
      open->text += text + '\n';
      if (text.starts_with(kArguments)) open->argument_bytes = std::stoi(text.substr(kArguments.size()));
      if (!line.mnemonic.empty()) open->lines.push_back(line);
      if (line.mnemonic == ".size") finish(*std::exchange(open, nullptr));
    } else if (line.mnemonic == "label" && section.starts_with(".text")) {
      open = &listing.functions.emplace_back();
      open->name = line.operands[0];
      open->text = text + '\n';
    } else if (line.mnemonic != ".thumb_func") {
      if (line.mnemonic == ".size" && section.starts_with(".rodata") && std::stoi(line.operands[1]) >= kLargeBytes) {
        section = ".large_rodata";
        listing.rest += ".section .large_rodata, \"a\"\n.align 2\n";
      }
      const bool names_place = line.mnemonic == "label" || line.mnemonic == ".set";
      if (names_place && section.starts_with(".rodata")) listing.constants.insert(line.operands[0]);
      listing.rest += text + '\n';
    }
  }
  use_first_names(listing, first_names);
  return listing;
}

}  // namespace cradle::condenser
