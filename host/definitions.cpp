#include "host/definitions.h"

#include <array>
#include <bit>
#include <deque>
#include <map>
#include <unordered_map>
#include <vector>

#include "vm/code/code.h"
#include "vm/compiler/globals.h"
#include "vm/compiler/sources.h"
#include "vm/image/atoms.h"
#include "vm/image/lists.h"
#include "vm/text/printer.h"

namespace cradle::host {
namespace {

using vm::Value;

constexpr std::uint32_t kPreviewBytes = 60;
constexpr std::uint64_t kItemBytes = 8;  // A pair or a float; or a record's header and its place in the table.

// Walks values breadth first. It allocates nothing in the heap.
class Walker {
 public:
  explicit Walker(const vm::Heap& heap) : heap_(heap) {
    heap.for_each_atom([this](Value atom) {
      for (const vm::AtomSlot slot : {vm::AtomSlot::Global, vm::AtomSlot::Library}) {
        if (const Value cell = heap_.slot(atom, slot); cell.is_pair()) variables_[cell.bits()] = atom;
      }
    });
  }

  void measure(Value value, Definition& definition) {
    digest_ = 0;
    bytes_ = 0;
    modules_ = 0;
    first_number_ = next_number_;
    for (meet(value); !queue_.empty(); queue_.pop_front()) open(queue_.front());
    definition.digest = digest_;
    definition.bytes = bytes_;
    definition.modules = modules_;
  }

 private:
  void mix(std::uint64_t word) { digest_ = (std::rotl(digest_, 29) ^ word) * 0x9e3779b97f4a7c15; }
  void mix(std::span<const std::uint8_t> bytes) {
    for (const std::uint8_t byte : bytes) mix(byte);
  }

  void note_module(Value value) {
    if (value.is(vm::Family::Primitive)) modules_ |= std::uint64_t{1} << value.as_builtin().module % vm::kModuleLimit;
  }

  // An object is known by the order in which it was met, which two equal structures have in common.
  void meet(Value value) {
    note_module(value);
    if (!value.is_reference()) return mix(value.bits());
    mix(static_cast<std::uint8_t>(value.tag()));
    if (value.is_atom()) return mix(heap_.bytes(value));
    if (value.is_float()) {
      bytes_ += kItemBytes;
      return mix(std::bit_cast<std::uint64_t>(heap_.float_value(value)));
    }
    if (const auto variable = variables_.find(value.bits()); variable != variables_.end()) {
      note_module(heap_.car(value));
      return meet(variable->second);
    }

    std::vector<std::uint64_t>& numbers = numbers_[value.is_pair() ? 0 : 1];
    if (numbers.size() <= value.index()) numbers.resize(value.index() + 1);
    if (numbers[value.index()] < first_number_) {
      numbers[value.index()] = next_number_++;
      queue_.push_back(value);
    }
    mix(numbers[value.index()] - first_number_);
  }

  void open(Value object) {
    bytes_ += kItemBytes;
    if (object.is_pair()) {
      meet(heap_.car(object));
      return meet(heap_.cdr(object));
    }
    const vm::Header header = heap_.header(object);
    bytes_ += std::uint64_t{header.payload_words()} * sizeof(Value);
    mix(header.word().bits());
    if (header.kind() == vm::Kind::Code) return open_code(object);
    for (const Value slot : heap_.slots(object)) meet(slot);
    for (const std::uint32_t word : heap_.words(object)) mix(word);
    mix(heap_.bytes(object));
  }

  void open_code(Value code) {
    std::vector<std::uint8_t> bytes(heap_.bytes(code).begin(), heap_.bytes(code).end());
    vm::replace_constants(bytes, [this](Value constant) {
      meet(constant);
      return Value();
    });
    mix(bytes);
  }

  const vm::Heap& heap_;
  std::unordered_map<std::uint32_t, Value> variables_;  // From a global cell to its name.
  // By index, for pairs and for records. Numbers go on from walk to walk, so the tables need no clearing.
  std::array<std::vector<std::uint64_t>, 2> numbers_;
  std::uint64_t first_number_ = 1;
  std::uint64_t next_number_ = 1;
  std::deque<Value> queue_;
  std::uint64_t digest_ = 0;
  std::uint64_t bytes_ = 0;
  std::uint64_t modules_ = 0;
};

std::string preview_of(vm::Vm& vm, Value value) {
  std::string text;
  const auto gather = [&text](std::string_view part) { text += part; };
  vm::CallbackSink sink(gather);
  // Without labels, printing does not first search the whole value for cycles.
  print(vm, value, vm::PrintStyle::WriteSimple, sink, kPreviewBytes);
  vm.take_fault();
  return text;
}

// Assigning a builtin is no definition on the stack of sources, but changes the session as much.
bool is_assigned_builtin(const vm::Vm& vm, Value atom) {
  const Value cell = binding_at(vm, vm::kSessionTop, atom);
  if (!cell.is_pair() || vm.car(cell) == vm::kUnbound || name_of_global(vm, cell) != atom ||
      top_of_global(vm, cell) != vm::kSessionTop) {
    return false;
  }
  const vm::Builtin builtin = builtin_at(vm, vm::kSessionTop, atom);
  const Value original = builtin.item != nullptr ? vm.car(binding_at(vm, vm::kLibraryTop, atom)) : builtin.value;
  return builtin.exists() && vm.car(cell) != original;
}

}  // namespace

std::vector<Definition> definitions_of(vm::Machine& machine) {
  vm::Vm& vm = machine.vm();
  std::map<std::string, Value> values;  // Their variables keep them alive.
  for (const Value frame : vm::Items(vm, vm.root(vm::RootSlot::Sources))) {
    vm::for_each_definition(vm, frame, [&](Value atom) {
      const Value cell = binding_at(vm, vm::kSessionTop, atom);
      if (cell.is_pair() && vm.car(cell) != vm::kUnbound) values.emplace(vm.text(atom), vm.car(cell));
    });
  }

  vm.for_each_atom([&](Value atom) {
    if (is_assigned_builtin(vm, atom)) values.emplace(vm.text(atom), vm.car(binding_at(vm, vm::kSessionTop, atom)));
  });

  // All walks come before any printing, which may collect.
  std::vector<Definition> definitions;
  Walker walker(vm);
  for (const auto& [name, value] : values) walker.measure(value, definitions.emplace_back(Definition{name, ""}));
  for (Definition& definition : definitions) definition.preview = preview_of(vm, values[definition.name]);
  return definitions;
}

}  // namespace cradle::host
