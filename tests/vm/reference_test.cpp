// The two pages of docs/ that are written from the tables of builtins and instructions. After a change to a table, run
// these tests with CRADLE_WRITE_DOCS=1, and look that no number has changed its meaning.
#include <cstdlib>
#include <fstream>
#include <optional>

#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/test_machine.h"
#include "vm/code/disassembler.h"
#include "vm/compiler/builtins.h"
#include "vm/library/linker.h"

namespace cradle::tests {
namespace {

// The page's own text goes down to its first generated heading.
void check_page(const std::string& name, const std::string& generated) {
  const std::filesystem::path path = source_path("docs/" + name);
  const std::string page = read_file(path);
  const std::string wanted = page.substr(0, page.find(generated.substr(0, generated.find('\n', 1) + 1))) + generated;
  if (std::getenv("CRADLE_WRITE_DOCS") != nullptr) std::ofstream(path) << wanted;
  INFO("run vm_tests [reference] with CRADLE_WRITE_DOCS=1 to bring " << name << " up to date");
  CHECK((read_file(path) == wanted));
}

// Words with spaces between, in lines of at most 120 characters.
std::string wrap(const std::vector<std::string>& words) {
  std::string text;
  for (const std::string& word : words) {
    if (!text.empty()) text += text.size() - (text.rfind('\n') + 1) + word.size() >= 120 ? "\n" : " ";
    text += word;
  }
  return text + "\n";
}

bool is_lispme(std::string_view name) { return name.starts_with(vm::kLispMePrefix); }

std::string module_section(const vm::Module& module) {
  std::string rows;
  const auto add = [&rows](int slot, std::string_view name, const std::string& usage) {
    std::string number = std::to_string(slot);
    number.resize(4, ' ');
    rows += number + usage + (is_lispme(name) ? "  ; lispme\n" : "\n");
  };
  for (const vm::SpecialForm& row : module.special_forms)
    add(row.slot.value_or(0), row.name, std::string(*row.synopsis == 0 ? row.name : row.synopsis));
  for (int slot = 0; const vm::Callable& row : module.primitives.rows) {
    const std::string name(module.primitives.name(static_cast<std::size_t>(slot)).text());
    const std::string parameters(row.signature.text());
    add(slot++, name,
        "(" + std::string(vm::without_dialect(name)) + (parameters.empty() ? "" : " ") + parameters + ")");
  }
  for (const vm::ForeignType& row : module.foreign_types)
    add(row.slot.value_or(0), row.name, "foreign type " + std::string(row.name));
  const std::string title = "\n## Module " + std::to_string(module.number) + ": " + std::string(module.name) +
                            (module.lispme_only ? ", in that dialect only" : "");
  return rows.empty() ? "" : title + "\n\n```\n" + rows + "```\n";
}

std::string library_section(vm::Dialect dialect) {
  TestMachine machine({.dialect = dialect});
  std::string procedures;
  std::vector<std::string> others;
  const vm::Library& library = *vm::standard_toolkit().libraries[0];
  for (const vm::LibraryItem& item : library.items) {
    const std::string name(vm::without_dialect(name_of(library, item).text()));
    if (name.starts_with('%') || vm::has_flag(item, vm::kLispMeItem) != (dialect == vm::Dialect::LispMe)) continue;
    std::string usage;
    if (machine->describe(name, [&usage](std::string_view part) { usage += part; })) {
      procedures += "(" + name + usage.substr(usage.find_first_of(" )")) + "\n";
    } else {
      others.push_back("`" + name + "`");
    }
  }
  return std::string("\n## In Scheme") + (dialect == vm::Dialect::LispMe ? ", in the lispme dialect only" : "") +
         "\n\n```\n" + procedures + "```\n" + (others.empty() ? "" : "\nMacros and other values:\n" + wrap(others));
}

TEST_CASE("the reference lists every builtin", "[reference]") {
  std::string sections;
  for (const vm::Module* module : vm::standard_toolkit().modules)
    sections += module != nullptr ? module_section(*module) : "";
  check_page("builtins.md", sections + library_section(vm::Dialect::R7rs) + library_section(vm::Dialect::LispMe));
}

TEST_CASE("each builtin is found by its whole name, and by no shorter or longer one") {
  const vm::Toolkit& toolkit = vm::standard_toolkit();
  const vm::Library& library = *toolkit.libraries[0];
  const auto check = [](const std::string& name, const auto& name_found) {
    CHECK(name_found(name) == name);
    for (const std::string& near : {name.substr(0, name.size() - 1), name + "?", name + '\0'})
      CHECK(name_found(near).value_or(near) == near);
  };
  for (const vm::LibraryItem& item : library.items) {
    check(std::string(name_of(library, item).text()), [&](const std::string& name) {
      const vm::LibraryItem* found = find_item(library, name);
      return found != nullptr ? std::optional(std::string(name_of(library, *found).text())) : std::nullopt;
    });
  }
  for (const vm::Module* module : toolkit.modules) {
    const vm::PrimitiveTable table = module != nullptr ? module->primitives : vm::PrimitiveTable();
    for (std::size_t slot = 0; slot < table.rows.size(); ++slot) {
      check(std::string(table.name(slot).text()), [&](const std::string& name) {
        const std::size_t found = table.find(name);
        return found < table.rows.size() ? std::optional(std::string(table.name(found).text())) : std::nullopt;
      });
    }
  }
}

TEST_CASE("the reference lists every instruction", "[reference]") {
  TestMachine machine;
  std::string table = "\n## Numbers\n\n| Number | Name | Operands | Primitive |\n|---|---|---|---|\n";
  std::vector<std::string> fused;
  for (std::size_t number = 0; number < vm::kOpcodeCount; ++number) {
    const vm::Fusion& fusion = vm::kFusions[number];
    std::string name;
    for (std::uint32_t part = 0; part < fusion.count(); ++part)
      name += (part == 0 ? "" : "+") + std::string(vm::name_of(fusion.part(part)));
    if (fusion.count() > 1) {
      fused.push_back("`" + std::to_string(number) + " " + name + "`");
      continue;
    }
    const vm::Instruction& instruction = vm::kInstructions[number];
    const vm::BuiltinId id = instruction.primitive();
    if (instruction.is_inline())
      REQUIRE(machine->vm().primitive(vm::Value::builtin(vm::Family::Primitive, id)) != nullptr);
    table += "| " + std::to_string(number) + " | " + name + " | `" + instruction.operands + "` | " +
             (instruction.is_inline() ? "`" + std::string(machine->vm().primitive_name(id).text()) + "` " : "") + "|\n";
  }
  check_page("instructions.md", table + "\n## Fused numbers\n\n" + wrap(fused));
}

}  // namespace
}  // namespace cradle::tests
