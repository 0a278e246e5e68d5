// Resolving identifiers.
#include "vm/compiler/environment.h"

#include "vm/compiler/bindings.h"
#include "vm/compiler/descent.h"
#include "vm/compiler/globals.h"
#include "vm/image/lists.h"
#include "vm/image/traversal.h"
#include "vm/library/linker.h"

namespace cradle::vm {

namespace {

// An alias names another only where a macro has defined a macro, so only a ring is ever this long.
constexpr int kLongestAliasChain = 1000;

Meaning builtin_meaning(Vm& vm, Value top, Value atom) {
  const Builtin builtin = builtin_at(vm, top, atom);
  if (builtin.value.is(Family::Primitive)) note_module(vm, builtin.value);
  if (builtin.item == nullptr) return {builtin.value, top, atom};
  return {has_flag(*builtin.item, kMacroItem) ? vm.car(link_item(vm, *builtin.item)) : kUnlinked, top, atom};
}

bool has_alias(Vm& vm, Value datum) {
  Root pending(vm);
  RepeatDetector detector;
  ReferenceTable seen(vm);
  const auto is_new = [&](Value node) {
    if (seen.size() == 0 && !detector.repeats(node)) return true;
    if (seen.find(node) != kUnbound) return false;
    seen.put(node, kTrue);
    return true;
  };
  bool found = false;
  const auto visit = [&](Value part) {
    found = found || vm.is(part, Kind::Alias);
    if (part.is_pair() || part.is_vector()) pending = vm.cons(part, pending);
  };

  for (visit(datum); pending->is_pair() && !found && !vm.failed();) {
    const Value node = vm.car(pending);
    pending = vm.cdr(pending);
    if (!is_new(node)) continue;
    for (std::uint32_t each = 0; node.is_vector() && each < vm.length(node); ++each) visit(vm.slot(node, each));
    visit(vm.cdr(node));
    visit(vm.car(node));
  }
  return found;
}

}  // namespace

Value make_alias(Heap& heap, Value identifier, Value environment) {
  return heap.make_tuple(Kind::Alias, {identifier, environment});
}

Value library_identifier(Heap& heap, std::string_view name) { return make_alias(heap, heap.intern(name), kLibraryTop); }

Value base_name(const Heap& heap, Value identifier) {
  for (int left = kLongestAliasChain; left > 0 && heap.is(identifier, Kind::Alias); --left) {
    identifier = heap.slot(identifier, AliasSlot::Identifier);
  }
  return identifier;
}

bool is_spelled(const Heap& heap, Value value, const char* name) {
  const Value atom = base_name(heap, value);
  return atom.is_atom() && heap.text(atom) == name;
}

Meaning resolve(Vm& vm, Value identifier, Value environment) {
  if (identifier.is(Family::Syntax)) return {identifier};
  for (int left = kLongestAliasChain; left > 0 && is_identifier(vm, identifier); --left) {
    Items scopes(vm, environment);
    for (; scopes != Items::end(); ++scopes) {
      if (const Value entry = find_binding(vm, *scopes, identifier); entry.is_true()) return {vm.cdr(entry)};
    }
    if (identifier.is_atom()) {
      const Value top = scopes.rest();
      const Value binding = binding_at(vm, top, identifier);
      if (binding.is_pair()) return {is_syntax(vm, vm.car(binding)) ? vm.car(binding) : binding, top, identifier};
      if (!vm.is(binding, Kind::Alias)) return builtin_meaning(vm, top, identifier);
      identifier = binding;
    }
    environment = vm.slot(identifier, AliasSlot::Environment);
    identifier = vm.slot(identifier, AliasSlot::Identifier);
  }
  return {};
}

// Names at top level match by their spelling too, since `else` need not be bound for a macro to look for it.
bool mean_the_same(Vm& vm, Value first, Value first_environment, Value second, Value second_environment) {
  const Meaning one = resolve(vm, first, first_environment);
  const Root kept(vm, one.value);
  const Meaning other = resolve(vm, second, second_environment);
  return (one.atom.is_true() && one.atom == other.atom) || (one.value == other.value && !one.value.is_boolean());
}

Value strip_aliases(Vm& vm, Value datum) {
  if (!datum.is_pair() && !datum.is_vector()) return base_name(vm, datum);
  const Descent descent(vm);
  const Root kept(vm, datum);
  if (descent.failed() || !has_alias(vm, datum)) return datum;

  if (datum.is_vector()) {
    const Root copy(vm, vm.make_record(Kind::Vector, vm.length(datum)));
    for (std::uint32_t each = 0; each < vm.length(copy); ++each)
      vm.set_slot(copy, each, strip_aliases(vm, vm.slot(datum, each)));
    return copy;
  }
  ListBuilder copy(vm);
  Items items(vm, datum);
  // A ring cannot be copied, so it is shared from where the aliases end.
  const bool is_ring = end_of_list(vm, datum) == kFailed;
  for (; items != Items::end() && (!is_ring || has_alias(vm, items.rest())); ++items)
    copy.add(strip_aliases(vm, *items));
  return copy.finish(strip_aliases(vm, items.rest()));
}

}  // namespace cradle::vm
