// A word that names no function is no error: another version of GCC may have inlined it.
#include "host/condenser/natives.h"

#include <cxxabi.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <sstream>

namespace cradle::condenser {
namespace {

constexpr std::size_t kShortBytes = 16;

std::string demangled(const std::string& name) {
  const std::unique_ptr<char, void (*)(void*)> text(abi::__cxa_demangle(name.c_str(), nullptr, nullptr, nullptr),
                                                    std::free);
  constexpr std::string_view kUnnamed = "(anonymous namespace)::";
  std::string plain = text ? text.get() : name;
  while (plain.find(kUnnamed) != std::string::npos) plain.erase(plain.find(kUnnamed), kUnnamed.size());
  return plain;
}

bool has_word(const std::string& name, const std::string& word) {
  const auto is_letter = [](char each) { return std::isalnum(each) != 0 || each == '_'; };
  for (std::size_t start = name.find(word); start != std::string::npos; start = name.find(word, start + 1)) {
    const bool starts = start == 0 || !is_letter(word.front()) || !is_letter(name[start - 1]);
    if (starts && (!is_letter(word.back()) || !is_letter(name[start + word.size()]))) return true;
  }
  return false;
}

std::vector<std::string> read_words(std::istream& list) {
  std::vector<std::string> words;
  for (std::string text; std::getline(list, text);) {
    std::istringstream line(text.substr(0, text.find('#')));
    for (std::string word; line >> word;) words.push_back(word);
  }
  return words;
}

void add_with_callees(const Listing& listing, const std::string& name, std::set<std::string>& names) {
  const auto function = std::ranges::find(listing.functions, name, &Function::name);
  if (function == listing.functions.end() || !names.insert(name).second) return;
  for (const Line& line : function->lines) {
    if (line.mnemonic == "bl") add_with_callees(listing, line.operands[0], names);
  }
}

}  // namespace

std::set<std::string> find_natives(const Listing& listing, std::istream& list) {
  std::set<std::string> natives;
  for (const std::string& handler : listing.handlers) add_with_callees(listing, handler, natives);

  const std::vector<std::string> words = read_words(list);
  for (const Function& function : listing.functions) {
    const auto is_named = [name = demangled(function.name)](const std::string& word) { return has_word(name, word); };
    if (function.bytes <= kShortBytes || std::ranges::any_of(words, is_named)) natives.insert(function.name);
  }
  return natives;
}

}  // namespace cradle::condenser
