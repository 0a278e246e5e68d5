// numbers.txt is a ledger of what stored data and other programs rely on: the numbers of instructions and builtins, the
// names of the library, numbered constants, and the gRPC API. A line may be added to it, and never changed or taken
// away.
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <set>
#include <sstream>

#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "vm/code/disassembler.h"
#include "vm/library/linker.h"

namespace cradle::tests {
namespace {

namespace fs = std::filesystem;
using Lines = std::set<std::string>;

template <typename... Words>
std::string line_of(const Words&... words) {
  std::ostringstream line;
  ((line << words << ' '), ...);
  return line.str().substr(0, line.str().size() - 1);
}

void add_builtins(Lines& lines) {
  for (const vm::Module* module : vm::standard_toolkit().modules) {
    if (module == nullptr) continue;
    const auto add = [&](const char* sort, const auto& rows) {
      for (const auto& row : rows) lines.insert(line_of(sort, int{module->number}, &row - rows.data(), row.name));
    };
    for (std::size_t slot = 0; slot < module->primitives.rows.size(); ++slot)
      lines.insert(line_of("primitive", int{module->number}, slot, module->primitives.name(slot).text()));
    add("form", module->special_forms);
    add("foreign", module->foreign_types);
  }
  const vm::Library& library = *vm::standard_toolkit().libraries[0];
  for (const vm::LibraryItem& item : library.items) {
    const std::string name(name_of(library, item).text());
    if (has_flag(item, vm::kUniversalItem)) lines.insert(line_of("universal", name));
    if (name[0] != '%') lines.insert(line_of("library", name));
  }
}

void add_instructions(Lines& lines) {
  for (std::size_t number = 0; number < vm::kOpcodeCount; ++number) {
    std::string line = line_of("instruction", number);
    const vm::Fusion& fusion = vm::kFusions[number];
    for (std::uint32_t position = 0; position < fusion.count(); ++position) {
      const vm::Opcode part = fusion.part(position);
      const vm::Instruction& plain = vm::instruction_of(part);
      line = line_of(line, vm::name_of(part), plain.operands);
      if (plain.is_inline()) line = line_of(line, int{plain.primitive().module}, plain.primitive().slot);
    }
    lines.insert(line);
  }
}

// The words of a source file without its comments. Each of `marks` is a word of its own.
std::vector<std::string> words_of(const fs::path& file, std::string_view marks) {
  std::istringstream text(read_file(file));
  std::string spaced;
  for (std::string line; std::getline(text, line); spaced += ' ') {
    for (const char letter : line.substr(0, line.find("//")))
      spaced += marks.find(letter) != std::string_view::npos ? std::string{' ', letter, ' '} : std::string{letter};
  }
  std::istringstream words(spaced);
  return {std::istream_iterator<std::string>(words), std::istream_iterator<std::string>()};
}

// Each field, constant and call, after the names of what it stands in.
void add_api(Lines& lines, const fs::path& file) {
  std::vector<std::string> scopes{"api"};
  std::string statement;
  std::string last_word;
  for (const std::string& word : words_of(file, "{};")) {
    if (word == "{") scopes.push_back(line_of(scopes.back(), last_word));
    if (word == "}") scopes.pop_back();
    if (word == ";" && scopes.size() > 1) lines.insert(scopes.back() + statement);
    statement = word == "{" || word == "}" || word == ";" ? "" : line_of(statement, word);
    last_word = word;
  }
}

// An enumerator whose number is written out belongs to a format. A Count only ends its list.
void add_constants(Lines& lines, const fs::path& header) {
  const std::vector<std::string> words = words_of(header, "{},:");
  std::string enumeration;
  for (std::size_t at = 0; at + 2 < words.size(); ++at) {
    if (words[at] == "enum") enumeration = words[at + (words[at + 1] == "class" ? 2 : 1)];
    if (words[at] == "}") enumeration.clear();
    if (enumeration.empty() || words[at + 1] != "=" || words[at] == "Count") continue;
    std::string line = line_of("constant", enumeration, words[at]);
    for (at += 2; words[at] != "," && words[at] != "}"; ++at) line = line_of(line, words[at]);
    lines.insert(line);
    --at;
  }
}

Lines present_lines() {
  Lines lines;
  add_builtins(lines);
  add_instructions(lines);
  for (const char* part : {"vm", "proto", "storage"}) {
    for (const fs::path& file : fs::recursive_directory_iterator(source_path(part))) {
      if (file.extension() == ".proto") add_api(lines, file);
      if (file.extension() == ".h" && file.filename() != "tree.h")
        add_constants(lines, file);  // A tree is never saved.
    }
  }
  return lines;
}

TEST_CASE("no number, name or field that was released has changed its meaning") {
  const fs::path path = source_path("tests/frozen/numbers.txt");
  std::istringstream ledger(read_file(path));
  Lines unlisted = present_lines();
  for (std::string line; std::getline(ledger, line);) {
    if (unlisted.erase(line) == 0) FAIL_CHECK("this is no longer true: " << line);
  }
  if (std::getenv("CRADLE_FREEZE") != nullptr) {
    std::ofstream file(path, std::ios::app);
    for (const std::string& line : std::exchange(unlisted, {})) file << line << '\n';
  }
  INFO("to add these to the ledger, run frozen_tests with CRADLE_FREEZE=1");
  CHECK(unlisted == Lines());
}

}  // namespace
}  // namespace cradle::tests
