// Finding prose among the strings of a listing, and writing it back.
#include "host/condenser/prose.h"

#include <algorithm>
#include <cctype>
#include <map>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "host/library_compiler/packer.h"
#include "vm/prose.h"

namespace cradle::condenser {
namespace {

constexpr std::string_view kAscii = "\t.ascii\t\"";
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

}  // namespace

std::string pack_prose(std::istream& assembly) {
  const std::vector<Passage> passages = read_passages(assembly);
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

}  // namespace cradle::condenser
