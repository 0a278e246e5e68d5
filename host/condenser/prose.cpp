// Finding prose among the strings of a listing, and writing it back.
#include "host/condenser/prose.h"

#include <algorithm>
#include <cctype>
#include <iterator>
#include <map>
#include <sstream>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "host/library_compiler/packer.h"
#include "vm/prose.h"

namespace cradle::condenser {
namespace {

constexpr std::string_view kAscii = "\t.ascii\t\"";
constexpr std::string_view kViewMember = "_ZNSt17basic_string_view";  // Such as its constructor.
constexpr host::Code kByteValues = 256;

// Some lines of the listing, and the string if they are one.
struct Passage {
  std::string lines;
  host::Codes string;
};

// GCC escapes a byte as three octal digits, or else as itself.
void append_bytes(std::string_view quoted, host::Codes& bytes) {
  for (std::size_t at = 0; quoted[at] != '"'; ++at) {
    const bool is_octal = quoted[at] == '\\' && std::isdigit(quoted[++at]) != 0;
    bytes.push_back(
        static_cast<host::Code>(is_octal ? std::stoi(std::string(quoted.substr(at, 3)), nullptr, 8) : quoted[at]));
    if (is_octal) at += 2;
  }
}

// A long string takes several lines. Literals lie in sections of their own, whose strings the linker merges.
std::vector<Passage> read_passages(std::istream& assembly) {
  std::vector<Passage> passages;
  bool has_literals = false;
  for (std::string line; std::getline(assembly, line);) {
    if (line.starts_with("\t.section")) has_literals = line.find(".str1.") != std::string::npos;
    const bool is_string = has_literals && line.starts_with(kAscii);
    if (!is_string || passages.back().string.empty()) passages.emplace_back();
    passages.back().lines += line + '\n';
    if (is_string) append_bytes(std::string_view(line).substr(kAscii.size()), passages.back().string);
  }
  return passages;
}

bool is_prose(const host::Codes& string) {
  return string.size() > vm::kShortestProse && std::ranges::count(string, ' ') != 0;
}

std::string directive(const host::Codes& bytes) {
  std::string text;
  for (const host::Code byte : bytes) text += (text.empty() ? "\t.byte\t" : ",") + std::to_string(byte);
  return text + '\n';
}

std::string with_prose_packed(const std::vector<Passage>& passages) {
  std::map<host::Codes, std::size_t> numbers;
  std::vector<host::Codes> texts;
  for (const auto& [lines, string] : passages) {
    if (!is_prose(string) || !numbers.emplace(string, texts.size()).second) continue;
    if (std::ranges::max(string) >= vm::kFirstProsePair) throw std::runtime_error("prose is not ASCII: " + lines);
    texts.emplace_back(string.begin(), string.end() - 1);  // Its terminator has to stay one.
  }
  const host::Packed packed = host::pack(texts, vm::kFirstProsePair, kByteValues);

  std::string text;
  for (const auto& [lines, string] : passages)
    text += is_prose(string) ? directive(packed.texts[numbers.at(string)]) + directive({0}) : lines;
  return text + "\t.section\t.rodata.cradle_prose_pairs,\"a\"\ncradle_prose_pairs:\n" + directive(packed.pairs);
}

// The text of each, by its label.
using Literals = std::map<std::string, std::string>;

Literals find_prose(const std::vector<Passage>& passages) {
  Literals literals;
  std::string label;
  for (const auto& [lines, string] : passages) {
    if (is_prose(string)) literals[label].assign(string.begin(), string.end() - 1);
    label = lines.substr(0, lines.find(':'));
  }
  return literals;
}

// The constants that are set up for one call, or between two jumps, are next to each other.
bool makes_view(const Function& function, std::size_t load, const std::string& text) {
  const auto ends_run = [](const Line& line) {
    return line.mnemonic == "label" || (line.mnemonic.starts_with('b') && line.mnemonic != "bics");
  };
  const auto here = function.lines.begin() + static_cast<std::ptrdiff_t>(load);
  const auto first = std::find_if(std::reverse_iterator(here), function.lines.rend(), ends_run).base();
  const auto last = std::find_if(here, function.lines.end(), ends_run);
  const auto is_length = [&](const Line& line) {
    return line.mnemonic == "movs" && line.operands[1] == '#' + std::to_string(text.size());
  };
  const std::string callee = last != function.lines.end() ? last->operands[0] : "";
  return std::any_of(first, last, is_length) || callee == "strlen" || callee.starts_with(kViewMember);
}

void refuse_views(const Listing& listing, const Literals& literals) {
  const auto refuse = [](const std::string& place, const std::string& text) {
    throw std::runtime_error(place + " seems to make a view of \"" + text +
                             "\". See vm/prose.h; if it does not, change the text's length");
  };
  for (const auto& [label, text] : literals) {
    if (listing.rest.find("\t.word\t" + std::to_string(text.size()) + "\n\t.word\t" + label + '\n') !=
        std::string::npos)
      refuse("a constant", text);
  }
  for (const Function& function : listing.functions) {
    for (std::size_t each = 0; each < function.lines.size(); ++each) {
      if (function.lines[each].mnemonic != "ldr") continue;
      const auto literal = literals.find(function.lines[each].operands[1].substr(1));
      if (literal != literals.end() && makes_view(function, each, literal->second))
        refuse(function.name, literal->second);
    }
  }
}

}  // namespace

Listing read_and_pack_prose(std::istream& assembly) {
  const std::vector<Passage> passages = read_passages(assembly);
  std::istringstream packed(with_prose_packed(passages));
  Listing listing = read_listing(packed);
  refuse_views(listing, find_prose(passages));
  return listing;
}

}  // namespace cradle::condenser
