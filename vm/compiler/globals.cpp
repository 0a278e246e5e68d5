// Binding names at top level, and telling users about them.
#include "vm/compiler/globals.h"

#include <algorithm>
#include <array>

#include "vm/compiler/bindings.h"
#include "vm/compiler/environment.h"
#include "vm/compiler/sources.h"
#include "vm/image/atoms.h"
#include "vm/image/lists.h"
#include "vm/interpreter/rebinding.h"
#include "vm/library/linker.h"
#include "vm/names.h"
#include "vm/text/edit_distance.h"

namespace cradle::vm {

namespace {

Audience audience_of(const Heap& heap, Value top) {
  if (top == kLibraryTop) return Audience::Library;
  return top == kSessionTop && heap.dialect() == Dialect::LispMe ? Audience::LispMe : Audience::R7rs;
}

Value prefixes_of(const Heap& heap, Value top) {
  return top == kSessionTop ? heap.root(RootSlot::Prefixes) : heap.slot(top, EnvironmentSlot::Prefixes);
}

Value make_cell(Heap& heap, Value top, Value atom, Value value) {
  const Root kept(heap, value);
  return heap.cons(value, top == kSessionTop ? atom : heap.cons(atom, top));
}

Value value_of(Vm& vm, Builtin builtin, Linking linking = Linking::Whole) {
  if (builtin.item != nullptr) return vm.car(link_item(vm, *builtin.item, linking));
  return builtin.exists() ? builtin.value : kUnbound;
}

void set_binding(Heap& heap, Value top, Value atom, Value binding) {
  if (heap.failed()) return;
  if (top.is_fixnum()) return heap.set_slot(atom, top == kSessionTop ? AtomSlot::Global : AtomSlot::Library, binding);
  const Value entry = find_binding(heap, heap.slot(top, EnvironmentSlot::Bindings), atom);
  if (entry.is_true()) return heap.set_cdr(entry, binding);
  const Value bindings = add_binding(heap, heap.slot(top, EnvironmentSlot::Bindings), atom, binding);
  if (!heap.failed()) heap.set_slot(top, EnvironmentSlot::Bindings, bindings);
}

// In the lispme dialect a definition hides the last one, unless the program has set *redefine*.
bool definitions_shadow(const Vm& vm, Value top) {
  if (audience_of(vm, top) != Audience::LispMe) return false;
  return vm.car(binding_at(vm, top, vm.find_atom("*redefine*"))) != kTrue;
}

}  // namespace

Value make_environment(Heap& heap, Value name) {
  return heap.make_tuple(Kind::Environment, {kNil, kNil, name, kNil, kFalse, kFalse});
}

Value binding_at(const Heap& heap, Value top, Value atom) {
  if (!atom.is_atom()) return kFalse;
  if (top.is_fixnum()) return heap.slot(atom, top == kSessionTop ? AtomSlot::Global : AtomSlot::Library);
  const Value entry = find_binding(heap, heap.slot(top, EnvironmentSlot::Bindings), atom);
  return entry.is_true() ? heap.cdr(entry) : kFalse;
}

void bind_at(Vm& vm, Value top, Value atom, Value binding) {
  if (binding == binding_at(vm, top, atom)) return;
  const Root kept(vm, binding);
  if (top == kSessionTop) note_binding(vm, atom);
  set_binding(vm, top, atom, binding);
}

Builtin builtin_at(const Vm& vm, Value top, Value atom) {
  const std::string_view name = vm.text(atom);
  Builtin found = find_builtin(vm.toolkit(), name, audience_of(vm, top));
  for (const Value prefix : Items(vm, prefixes_of(vm, top))) {
    if (found.exists() || !name.starts_with(vm.text(prefix))) continue;
    found = find_builtin(vm.toolkit(), {name.begin() + vm.length(prefix), name.end()}, Audience::R7rs);
  }
  return found;
}

void add_prefix(Heap& heap, Value top, Value prefix) {
  if (contains(heap, prefixes_of(heap, top), prefix)) return;
  const Value prefixes = heap.cons(prefix, prefixes_of(heap, top));
  if (heap.failed()) return;
  if (top == kSessionTop) return heap.set_root(RootSlot::Prefixes, prefixes);
  heap.set_slot(top, EnvironmentSlot::Prefixes, prefixes);
}

Value name_of_global(const Heap& heap, Value cell) {
  return heap.cdr(cell).is_pair() ? heap.car(heap.cdr(cell)) : heap.cdr(cell);
}

Value top_of_global(const Heap& heap, Value cell) {
  return heap.cdr(cell).is_pair() ? heap.cdr(heap.cdr(cell)) : kSessionTop;
}

Value cell_to_use(Vm& vm, Value top, Value atom) {
  const Builtin builtin = builtin_at(vm, top, atom);
  if (top != kSessionTop && builtin.item != nullptr) return link_item(vm, *builtin.item);
  const Root cell(vm, make_cell(vm, top, atom, value_of(vm, builtin)));
  set_binding(vm, top, atom, cell);
  return cell;
}

Value cell_to_define(Vm& vm, Value top, Value atom) {
  Root cell(vm, binding_at(vm, top, atom));
  const bool is_own = cell->is_pair() && top_of_global(vm, cell) == top && name_of_global(vm, cell) == atom;
  if (definitions_shadow(vm, top) || (cell->is_true() && !is_own)) {
    cell = make_cell(vm, top, atom, kUnbound);
    bind_at(vm, top, atom, cell);
    return cell;
  }
  if (!is_own) {
    // A procedure is put in only if something asks for it, so an image does not need the module of each name that it
    // has taken over. A keyword is put in now, for `pop` to bring back.
    const Builtin builtin = top == kSessionTop ? builtin_at(vm, top, atom) : Builtin();
    const bool can_wait =
        builtin.item != nullptr ? !has_flag(*builtin.item, kMacroItem) : builtin.value.is(Family::Primitive);
    cell = make_cell(vm, top, atom, can_wait ? kUnbound : value_of(vm, builtin));
    set_binding(vm, top, atom, cell);
  }
  if (is_syntax(vm, vm.car(cell))) define_global(vm, cell, kUnbound);
  note_assignment(vm, cell);
  return cell;
}

void note_assignment(Vm& vm, Value cell) {
  if (top_of_global(vm, cell) != kSessionTop) return;
  const Builtin builtin = builtin_at(vm, kSessionTop, name_of_global(vm, cell));
  if (!builtin.exists()) return;
  const bool hides_it = vm.dialect() == Dialect::LispMe && vm.car(cell) != builtin.value;
  note_rebound(vm, hides_it ? kFalse : builtin.value, cell);
}

bool fill_from_builtin(Vm& vm, Value cell) {
  const Value top = top_of_global(vm, cell);
  if (!top.is_fixnum()) return false;
  const Value value = value_of(vm, builtin_at(vm, top, name_of_global(vm, cell)),
                               top == kLibraryTop ? Linking::ItemAlone : Linking::Whole);
  if (vm.failed() || value == kUnbound || is_syntax(vm, value)) return false;
  vm.set_car(cell, value);
  return true;
}

void remember_as_it(Vm& vm, Value value) {
  if (vm.dialect() != Dialect::LispMe || value == kUnspecified) return;
  if (!vm.root(RootSlot::It).is_pair()) {
    const Root atom(vm, vm.intern("it"));
    const Root cell(vm, make_cell(vm, kSessionTop, atom, value));
    if (binding_at(vm, kSessionTop, atom) == kFalse) set_binding(vm, kSessionTop, atom, cell);
    if (!vm.failed()) vm.set_root(RootSlot::It, cell);
  }
  vm.set_car(vm.root(RootSlot::It), value);
}

void for_each_global_name(const Vm& vm, FunctionRef<void(std::string_view)> visit) {
  vm.for_each_atom([&](Value atom) {
    const Value binding = binding_at(vm, kSessionTop, atom);
    if (binding.is_true() && vm.car(binding) != kUnbound) visit(vm.text(atom));
  });
  for_each_builtin_name(vm.toolkit(), audience_of(vm, kSessionTop), visit);
}

void suggest_name(Vm& vm, Value atom, Sink& sink) {
  const std::string_view name = vm.text(atom);
  if (name.size() > kLongestSuggestion) return;
  std::array<char, kLongestSuggestion> best{};
  std::size_t best_size = 0;
  std::size_t best_distance = std::min<std::size_t>(name.size() / 3, 2) + 1;
  for_each_global_name(vm, [&](std::string_view candidate) {
    if (candidate.size() > best.size() || candidate == name) return;
    const std::size_t distance = edit_distance(name, candidate);
    if (distance >= best_distance) return;
    best_distance = distance;
    best_size = candidate.size();
    std::copy(candidate.begin(), candidate.end(), best.begin());
  });
  if (best_size == 0) return;
  sink.put(" (did you mean ");
  sink.put({best.data(), best_size});
  sink.put("?)");
}

bool describe_global(Vm& vm, Value atom, Sink& sink) {
  const Root kept(vm, atom);
  const Meaning meaning = resolve(vm, atom, kSessionTop);
  Root value(vm, meaning.value.is_pair() ? vm.car(meaning.value) : meaning.value);
  if (meaning.value == kUnlinked) value = value_of(vm, builtin_at(vm, meaning.top, meaning.atom));
  if (const SpecialForm* form = value->is(Family::Syntax) ? vm.special_form(value->as_builtin()) : nullptr) {
    sink.put(form->synopsis);
    return form->synopsis[0] != 0;
  }
  if (!value->is(Family::Primitive) && !is_compiled(value)) return false;
  put_usage(vm, value, sink);
  return true;
}

}  // namespace cradle::vm
