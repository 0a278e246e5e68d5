// The build's tool that compiles Scheme files into the C++ source of a vm::Library:
//
//   cradle-library-compiler [--no-hints] OUTPUT.cpp NAME FILE.scm... --universal FILE.scm...
//
// It evaluates the definitions in a machine that has every module and no library, and writes out their values. The
// public names of files in a folder called lispme are known only in that dialect. The names of the files after
// --universal are those that every node has, and so travel without their values.
#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>
#include <stdexcept>

#include "host/library_compiler/encoder.h"
#include "host/library_compiler/packer.h"
#include "host/reserved_memory.h"
#include "host/silent_host.h"
#include "vm/compiler/compiler.h"
#include "vm/compiler/expander.h"
#include "vm/compiler/globals.h"
#include "vm/interpreter/conditions.h"
#include "vm/interpreter/interpreter.h"
#include "vm/library/unpacker.h"
#include "vm/machine.h"
#include "vm/modules/standard_modules.h"
#include "vm/text/ports.h"

namespace cradle::host {

namespace {

using vm::Value;

// A file may use what any other defines, so the forms are taken in stages.
enum class Stage { Macros, Procedures, Values };

void write_codes(std::ostream& out, const Codes& codes) {
  std::uint32_t bits = 0;
  std::uint32_t bit_count = 0;
  for (const std::uint32_t code : codes) {
    bits |= code << bit_count;
    for (bit_count += vm::kCodeBits; bit_count >= 8; bit_count -= 8, bits >>= 8) out << (bits & UINT8_MAX) << ",";
  }
  out << bits;
}

class LibraryCompiler {
 public:
  LibraryCompiler() : memory_({}), machine_(memory_, host_, kToolkit), vm_(machine_.vm()), defined_(vm_) {
    if (!machine_.create().ok()) throw std::runtime_error("cannot make a machine");
  }

  void evaluate(const std::filesystem::path& file, Stage stage, bool is_universal) {
    const int flags =
        (file.parent_path().filename() == "lispme" ? vm::kLispMeItem : 0) | (is_universal ? vm::kUniversalItem : 0);
    std::ostringstream text;
    if (!(text << std::ifstream(file).rdbuf())) throw std::runtime_error("cannot read " + file.string());
    const vm::Root port(vm_, vm::open_source_port(vm_, vm_.make_bytes(vm::Kind::Bytevector, text.str())));
    for (;;) {
      const vm::Datum datum = vm::read_datum(vm_, port);
      const vm::Root form(vm_, datum.value);
      if (*form == vm::kEof) return;
      if (!vm_.failed() && stage_of(form) == stage) define(form, flags);
      if (vm_.failed())
        throw std::runtime_error(file.string() + ":" + std::to_string(datum.position.line) + ": " + take_report());
    }
  }

  void write(std::ostream& out, const std::string& library_name, Hints hints) {
    LibraryEncoder encoder(vm_, cells_, hints);
    std::vector<Codes> items;
    for (const auto& [name, cell] : cells_) items.push_back(encode(encoder, name, cell));
    const Packed packed = pack(items, vm::kFirstPair, 1U << vm::kCodeBits);

    out << "// Made by cradle-library-compiler.\n#include \"vm/toolkit.h\"\n\nnamespace cradle::vm {\n\n"
        << "constexpr LibraryItem kItems[] = {\n";
    Codes codes = packed.pairs;
    for (auto item = packed.texts.begin(); const auto& [name, cell] : cells_) {
      const int flags = (vm_.is(vm_.car(cell), vm::Kind::Macro) ? vm::kMacroItem : 0) | flags_.at(name);
      out << "    {" << codes.size() << ", " << flags << "},  // " << name << " (" << item->size() << " codes)\n";
      codes.insert(codes.end(), item->begin(), item->end());
      ++item;
    }
    out << "};\n\nconstexpr std::uint8_t kCodes[] = {";
    write_codes(out, codes);
    out << "};\n\nextern const Library " << library_name << ";\n"
        << "const Library " << library_name << "{kItems, kCodes};\n\n}  // namespace cradle::vm\n";
  }

 private:
  static constexpr vm::Toolkit kToolkit{vm::kStandardModules, {}};

  static Codes encode(LibraryEncoder& encoder, const std::string& name, Value cell) {
    try {
      const std::vector<std::uint8_t> bytes = encoder.encode(cell);
      return {bytes.begin(), bytes.end()};
    } catch (const std::runtime_error& error) {
      throw std::runtime_error("in " + name + ": " + error.what());
    }
  }

  Stage stage_of(Value form) const {
    const auto starts_with = [this](Value list, std::string_view word) { return vm_.text(vm_.car(list)) == word; };
    if (starts_with(form, "define-syntax")) return Stage::Macros;
    const Value value = vm::part(vm_, form, 2);
    const bool makes_procedures = starts_with(form, "define-record-type") || vm::part(vm_, form, 1).is_pair() ||
                                  starts_with(value, "lambda") || starts_with(value, "case-lambda");
    return makes_procedures ? Stage::Procedures : Stage::Values;
  }

  // Evaluates a definition, and notes the names that are new after it.
  void define(Value form, int flags) {
    const Value target = vm::part(vm_, form, 1);
    if (cells_.contains(std::string(vm_.text(target.is_pair() ? vm_.car(target) : target))))
      vm_.fail("defined twice", target);
    vm::call_nested(vm_, vm::compile(vm_, form, vm::kLibraryTop), vm::kUnbound);

    std::vector<Value> fresh;
    vm_.for_each_atom([&](Value atom) {
      const Value cell = vm::binding_at(vm_, vm::kLibraryTop, atom);
      if (!cell.is_pair() || vm_.car(cell) == vm::kUnbound || !cells_.emplace(vm_.text(atom), cell).second) return;
      fresh.push_back(cell);
      flags_.emplace(vm_.text(atom), flags);
      if (vm::find_builtin(kToolkit, vm_.text(atom), vm::Audience::Library).exists())
        vm_.fail("a module already has", atom);
    });
    const vm::RootedSpan roots(vm_, fresh);
    for (const Value cell : fresh) defined_ = vm_.cons(cell, defined_);
  }

  std::string take_report() {
    const vm::Fault fault = vm_.take_fault();
    const vm::Root condition(
        vm_, fault.kind == vm::FaultKind::Raised ? fault.irritants[0] : vm::make_condition(vm_, fault, vm::kFalse));
    std::string text;
    const auto append = [&text](std::string_view part) { text += part; };
    vm::CallbackSink sink(append);
    vm::report(vm_, condition, sink);
    return text;
  }

  SilentHost host_;
  ReservedMemory memory_;
  vm::Machine machine_;
  vm::Vm& vm_;
  vm::Root defined_;  // Keeps the cells alive.
  std::map<std::string, Value> cells_;
  std::map<std::string, int> flags_;
};

}  // namespace

}  // namespace cradle::host

int main(int argc, char** argv) try {
  using cradle::host::Hints;
  using cradle::host::Stage;
  std::vector<std::string> arguments(argv + 1, argv + argc);
  const Hints hints = std::erase(arguments, "--no-hints") != 0 ? Hints::Dropped : Hints::Kept;
  const auto divide = std::ranges::find(arguments, "--universal");
  if (divide == arguments.end() || divide - arguments.begin() < 2)
    throw std::runtime_error(
        "usage: cradle-library-compiler [--no-hints] OUTPUT.cpp NAME FILE.scm... --universal FILE.scm...");
  cradle::host::LibraryCompiler compiler;
  for (const Stage stage : {Stage::Macros, Stage::Procedures, Stage::Values}) {
    for (const std::string& file : std::span(divide, arguments.end()).subspan(1)) compiler.evaluate(file, stage, true);
    for (const std::string& file : std::span(arguments.begin() + 2, divide)) compiler.evaluate(file, stage, false);
  }
  std::ostringstream text;
  compiler.write(text, arguments[1], hints);
  if (!(std::ofstream(arguments[0]) << text.str() << std::flush))
    throw std::runtime_error("cannot write " + arguments[0]);
  return 0;
} catch (const std::exception& error) {
  std::cerr << "cradle-library-compiler: " << error.what() << "\n";
  return 1;
}
