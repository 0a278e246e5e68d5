// First a walk from the roots marks what the program reaches, without following a name to its meaning. Then every table
// that leads from names to definitions forgets what was not marked.
#include "host/shake.h"

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "vm/code/code.h"
#include "vm/compiler/globals.h"
#include "vm/compiler/sources.h"
#include "vm/image/atoms.h"
#include "vm/image/lists.h"
#include "vm/text/ports.h"
#include "vm/text/reader.h"

namespace cradle::host {
namespace {

using vm::Kind;
using vm::RootSlot;
using vm::Value;

// The roots that serve only the compiler or a person at the prompt. Any other may matter to the program.
constexpr std::array kWeakRoots{RootSlot::Sources, RootSlot::Rebound, RootSlot::Libraries, RootSlot::It,
                                RootSlot::Prefixes};

std::vector<Value> items_of(const vm::Heap& heap, Value list) {
  std::vector<Value> items;
  for (const Value item : vm::Items(heap, list)) items.push_back(item);
  return items;
}

bool has_forms_left(vm::Vm& vm, Value port) {
  const std::string_view text = vm.text(vm.slot(port, vm::PortSlot::Buffer));
  const std::size_t cursor = vm::port_count(vm.slot(port, vm::PortSlot::Cursor));
  const std::string rest(text.substr(std::min(cursor, text.size())));
  const vm::Root copy(vm, vm::open_source_port(vm, vm.make_bytes(Kind::Bytevector, rest)));
  const bool is_at_end = vm::read_datum(vm, copy).value == vm::kEof;
  return vm.take_fault().kind != vm::FaultKind::None || !is_at_end;
}

// Evaluations let go of their frames, and of their text if they have read it all. True if they all have.
bool lighten_evaluations(vm::Vm& vm) {
  using Slot = vm::EvaluationSlot;
  bool have_read_all = true;
  for (const Value evaluation : items_of(vm, vm.root(RootSlot::Evaluations))) {
    vm.set_slot(evaluation, Slot::Source, vm::kFalse);
    vm.set_slot(evaluation, Slot::Replaced, vm::kFalse);
    if (has_forms_left(vm, vm.slot(evaluation, Slot::Input))) {
      have_read_all = false;
    } else {
      vm.set_slot(evaluation, Slot::Input, vm::open_source_port(vm, vm.make_bytes(Kind::Bytevector, "")));
    }
  }
  return have_read_all;
}

// Whatever it has marked is reachable from the root, so the marks stay true while the heap allocates.
class Shaker {
 public:
  explicit Shaker(vm::Vm& vm) : vm_(vm) {}

  void mark_all() {
    for (std::size_t number = 0; number < vm::kRootSlots; ++number) {
      if (std::ranges::count(kWeakRoots, RootSlot(number)) == 0) mark(vm_.root(RootSlot(number)));
    }
    mark(binding_at(vm_, vm::kSessionTop, vm_.find_atom("*gstate*")));  // The screen looks it up by name.
    while (!pending_.empty()) {
      while (!pending_.empty()) {
        const Value object = pending_.back();
        pending_.pop_back();
        open(object);
      }
      link_builtins();
    }
  }

  bool is_marked(Value value) const {
    const std::vector<bool>& marks = marks_[value.is_pair() ? 0 : 1];
    return (value.is_pair() || value.is_record()) && value.index() < marks.size() && marks[value.index()];
  }

  bool uses(std::string_view primitive) const {
    return primitives_.contains(vm::find_builtin(vm_.toolkit(), primitive, vm::Audience::Library).value.bits());
  }

  void report(Reach& reach) const {
    for (const std::uint32_t bits : primitives_) reach.primitives.push_back(Value::from_bits(bits).as_builtin());
    for (const auto& [bits, is_in_entry] : unbound_) {
      const std::string_view name = vm_.text(vm::name_of_global(vm_, Value::from_bits(bits)));
      if (!defined_.contains(bits)) reach.missing.push_back({std::string(name), is_in_entry});
    }
    std::ranges::sort(reach.missing, {}, &MissingName::name);
  }

  void forget_unmarked() {
    std::vector<Value> atoms;
    vm_.for_each_atom([&](Value atom) { atoms.push_back(atom); });
    const vm::RootedSpan kept(vm_, atoms);
    for (const Value atom : atoms) {
      for (const vm::AtomSlot slot : {vm::AtomSlot::Global, vm::AtomSlot::Library}) {
        // A serialised record finds its type by name.
        const Value value = vm_.car(vm_.slot(atom, slot));
        const bool names_a_type = vm_.is(value, Kind::RecordType) && is_marked(value);
        if (!is_marked(vm_.slot(atom, slot)) && !names_a_type) vm_.set_slot(atom, slot, vm::kFalse);
      }
    }
    for (const Value environment : environments_) {
      vm_.set_slot(environment, vm::EnvironmentSlot::Bindings, vm::kNil);
      vm_.set_slot(environment, vm::EnvironmentSlot::Exports, vm::kNil);
      vm_.set_slot(environment, vm::EnvironmentSlot::Stamp, vm::kFalse);
    }
    for (const Value entry : items_of(vm_, vm_.root(RootSlot::Rebound))) {
      if (!is_marked(vm_.cdr(entry)))
        vm_.set_root(RootSlot::Rebound, vm::remove_in_place(vm_, vm_.root(RootSlot::Rebound), entry));
    }
    if (!is_marked(vm_.root(RootSlot::It))) vm_.set_root(RootSlot::It, vm::kNil);
    // Each evaluation takes a serial number, but only pids and tags remember theirs.
    if (!has_identities_) vm_.set_root(RootSlot::Serial, vm::kNil);
    vm_.set_root(RootSlot::Libraries, vm::kNil);
    vm_.set_root(RootSlot::Prefixes, vm::kNil);
  }

 private:
  void mark(Value value) {
    if (value.is(vm::Family::Primitive) && primitives_.insert(value.bits()).second) {
      // Its inline instruction calls whatever the program has put in its place.
      mark(vm_.cdr(vm::assq(vm_, value, vm_.root(RootSlot::Rebound))));
    }
    if (!(value.is_pair() || value.is_record()) || is_marked(value)) return;
    std::vector<bool>& marks = marks_[value.is_pair() ? 0 : 1];
    if (marks.size() <= value.index()) marks.resize(2 * (std::size_t{value.index()} + 1));
    marks[value.index()] = true;
    pending_.push_back(value);
  }

  void open(Value object) {
    if (object.is_pair()) {
      mark(vm_.car(object));
      mark(vm_.cdr(object));
    } else if (vm_.is(object, Kind::Environment)) {
      // That of a library is reached through each of its variables.
      if (vm_.slot(object, vm::EnvironmentSlot::Bindings).is_true()) environments_.push_back(object);
    } else if (!object.is_atom()) {
      for (const Value slot : vm_.slots(object)) mark(slot);
      if (vm_.is(object, Kind::Code)) open_code(object);
      has_identities_ |= vm_.is(object, Kind::Process) || vm_.is(object, Kind::Token);
    }
  }

  void open_code(Value record) {
    const vm::Code code(vm_.body(record));
    for (const std::uint8_t* at = code.begin(); at != code.end(); at += vm::size_at(at)) {
      const vm::Instruction& instruction = vm::instruction_of(vm::plain_of(*at));
      if (instruction.is_inline()) mark(Value::builtin(vm::Family::Primitive, instruction.primitive()));
      if (instruction.value_at == 0) continue;
      const Value operand = vm::load_value(at + instruction.value_at);
      mark(operand);
      if (!instruction.names_global()) continue;
      if (vm::plain_of(*at) == vm::Opcode::DEF) {
        defined_.insert(operand.bits());
      } else if (vm_.car(operand) == vm::kUnbound) {
        unbound_[operand.bits()] |= record == vm_.root(RootSlot::Entry);
      }
    }
  }

  // The interpreter would do this at the first use, and so reach more.
  void link_builtins() {
    std::erase_if(unbound_, [this](const auto& entry) {
      const Value cell = Value::from_bits(entry.first);
      if (!vm::fill_from_builtin(vm_, cell)) return false;
      mark(vm_.car(cell));
      return true;
    });
  }

  vm::Vm& vm_;
  std::array<std::vector<bool>, 2> marks_;  // By index, for pairs and for records.
  std::vector<Value> pending_;
  std::vector<Value> environments_;
  bool has_identities_ = false;
  // These three hold the bits of values.
  std::set<std::uint32_t> primitives_;
  std::map<std::uint32_t, bool> unbound_;  // Variables, and whether the entry uses each.
  std::set<std::uint32_t> defined_;        // Variables that some code defines when it runs.
};

// Makes one frame of the definitions that still have their names. The values that they once replaced go.
void flatten_sources(vm::Vm& vm) {
  std::vector<Value> frames = items_of(vm, vm.root(RootSlot::Sources));
  std::ranges::reverse(frames);
  std::set<std::uint32_t> seen;
  std::vector<Value> entries;  // The old frames keep them alive.
  for (const Value frame : frames) {
    const std::span<const Value> slots = vm.slots(vm.slot(frame, vm::SourceSlot::Entries));
    for (std::size_t at = 0; at < slots.size(); at += 2) {
      const Value place = slots[at];
      const Value binding = binding_at(vm, vm::kSessionTop, place.is_atom() ? place : name_of_global(vm, place));
      const bool stands = binding.is_true() && (place.is_atom() || binding == place);
      if (stands && seen.insert(place.bits()).second)
        entries.insert(entries.end(), {place, place.is_atom() ? vm::kFalse : vm::kUnbound});
    }
  }
  if (entries.empty()) return vm.set_root(RootSlot::Sources, vm::kNil);
  const vm::Root vector(vm, vm.make_record(Kind::Vector, entries.size()));
  if (vm.failed()) return;
  std::ranges::copy(entries, vm.edit_slots(vector).begin());
  const Value name = vm.make_bytes(Kind::Bytevector, "package");
  const Value frame = vm.make_tuple(Kind::Tuple, {name, vm::kFalse, vector, Value::count(vm.length(vector))});
  vm.set_root(RootSlot::Sources, vm.list({frame}));
}

}  // namespace

vm::Status shake(vm::Machine& machine, Reach& reach) {
  vm::Vm& vm = machine.vm();
  // An app is a node of its own, which names itself when it needs to.
  for (const RootSlot slot : {RootSlot::Output, RootSlot::Node, RootSlot::Stamp, RootSlot::Post})
    vm.set_root(slot, vm::kNil);
  const bool have_read_all = lighten_evaluations(vm);
  Shaker shaker(vm);
  shaker.mark_all();
  reach = {};
  reach.compiles = !have_read_all || shaker.uses("%compile") || shaker.uses("%compile-from-port");
  if (!reach.compiles) {
    shaker.report(reach);
    shaker.forget_unmarked();
  }
  flatten_sources(vm);
  if (vm.take_fault().kind != vm::FaultKind::None) return {vm::Problem::NoMemory, "the image is larger than the heap"};
  return {};
}

void forget_replaced_values(vm::Machine& machine) {
  vm::Vm& vm = machine.vm();
  for (const Value frame : vm::Items(vm, vm.root(RootSlot::Sources))) {
    const Value entries = vm.slot(frame, vm::SourceSlot::Entries);
    for (std::uint32_t at = 0; at + 1 < vm.length(entries); at += 2) {
      if (vm.slot(entries, at).is_pair() && vm.slot(entries, at + 1) != vm::kUnbound)
        vm.set_slot(entries, at + 1, vm::kUnspecified);
    }
  }
}

}  // namespace cradle::host
