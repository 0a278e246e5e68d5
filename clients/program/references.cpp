#include "clients/program/references.h"

#include <algorithm>
#include <unordered_set>

#include "host/reserved_memory.h"
#include "host/silent_host.h"
#include "vm/image/lists.h"
#include "vm/machine.h"
#include "vm/text/ports.h"
#include "vm/text/reader.h"
#include "vm/text/strings.h"

namespace cradle::clients {
namespace {

using vm::Value;

class Search {
 public:
  explicit Search(vm::Heap& heap) : heap_(heap) {}

  // The caller keeps the datum alive. It may be of any depth, and circular.
  void look_through(Value datum) {
    std::unordered_set<std::uint32_t> seen;
    for (std::vector<Value> lists = {datum}; !lists.empty();) {
      const Value list = lists.back();
      lists.pop_back();
      if (!list.is_pair() || !seen.insert(list.index()).second) continue;
      look_at(list);
      for (const Value item : vm::Items(heap_, list)) lists.push_back(item);
    }
  }

  std::vector<Reference> found;

 private:
  std::string_view name_of(Value atom) const { return atom.is_atom() ? heap_.text(atom) : ""; }

  void look_at(Value form) {
    const std::string keyword(name_of(heap_.car(form)));
    const bool folded = keyword == "include-ci";
    const bool includes = folded || keyword == "include" || keyword == "include-library-declarations";
    const bool imports = keyword == "import" || keyword == "library" || keyword == "environment";
    if (!includes && !imports) return;
    for (const Value operand : vm::Items(heap_, heap_.cdr(form))) {
      if (imports) note_library(operand);
      if (!includes || !vm::is_string(heap_, operand)) continue;
      found.push_back({folded ? Reference::Kind::IncludeFolded : Reference::Kind::Include,
                       std::string(heap_.text(vm::string_to_utf8(heap_, operand)))});
    }
  }

  void note_library(Value import_set) {
    // No part of a name is a list, so one in second place is wrapped in only, except, prefix, rename or quote.
    constexpr int kDeepestWrapping = 100;
    for (int depth = 0; depth < kDeepestWrapping && heap_.car(heap_.cdr(import_set)).is_pair(); ++depth) {
      import_set = heap_.car(heap_.cdr(import_set));
    }
    std::string path;
    for (const Value part : vm::Items(heap_, import_set)) {
      if (!part.is_atom() && !part.is_fixnum()) return;
      if (!path.empty()) path += '/';
      path += part.is_atom() ? std::string(name_of(part)) : std::to_string(part.as_fixnum());
    }
    if (!path.empty() && !path.starts_with("scheme/")) found.push_back({Reference::Kind::Library, path + ".sld"});
  }

  vm::Heap& heap_;
};

// Most sources need no second reading.
bool may_refer(std::string_view text) {
  const auto same_letter = [](char byte, char letter) { return (byte | ('a' - 'A')) == letter; };
  const auto mentions = [&](std::string_view word) {
    return std::search(text.begin(), text.end(), word.begin(), word.end(), same_letter) != text.end();
  };
  return mentions("import") || mentions("include") || mentions("library") || mentions("environment");
}

}  // namespace

std::vector<Reference> find_references(std::string_view text, bool fold_case) {
  if (!may_refer(text)) return {};
  // Data takes up to eight times the room of its text.
  const vm::Limits limits{.heap_bytes = vm::Limits{}.heap_bytes + 10 * text.size()};
  host::ReservedMemory memory(limits);
  host::SilentHost silent;
  vm::Machine machine(memory, silent, vm::standard_toolkit(), limits);
  if (!machine.create().ok()) return {};

  vm::Vm& vm = machine.vm();
  const vm::Root port(vm, vm::open_source_port(vm, vm.make_bytes(vm::Kind::Bytevector, text), fold_case));
  Search search(vm);
  for (;;) {
    const vm::Root datum(vm, vm::read_datum(vm, port).value);
    if (vm.failed() || *datum == vm::kEof) return std::move(search.found);
    search.look_through(datum);
  }
}

}  // namespace cradle::clients
