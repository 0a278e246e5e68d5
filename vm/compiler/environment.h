// What a name means where it is used.
//
// An environment is a list of scopes, innermost first, that ends in a top level instead of (). A scope binds
// identifiers to variables and macros, as bindings.h says.
//
// An identifier is an atom or an alias. A macro puts a fresh alias in its output for each name that it brings in. If
// the output binds the alias, only that same alias finds the binding; if not, it means what its name meant where the
// macro was defined. That is all there is to hygiene.
#pragma once

#include <cstdint>

#include "vm/image/lists.h"
#include "vm/vm.h"

namespace cradle::vm {

enum class AliasSlot : std::uint8_t { Identifier = 0, Environment = 1 };

inline constexpr Constant kUnlinked = kTrue;

struct Meaning {
  // A variable of the tree, a global cell, a macro, a special form or a primitive. Else kUnlinked, for a procedure of
  // the library that has no cell here yet, or #f for nothing.
  Value value = kFalse;
  // Where the search ended, and under which name; #f if that was in a scope.
  Value top = kFalse;
  Value atom = kFalse;
};

inline bool is_identifier(const Heap& heap, Value value) { return value.is_atom() || heap.is(value, Kind::Alias); }
inline bool is_syntax(const Heap& heap, Value value) { return value.is(Family::Syntax) || heap.is(value, Kind::Macro); }

Value make_alias(Heap& heap, Value identifier, Value environment);
// An identifier that means the library's `name` wherever it is put.
Value library_identifier(Heap& heap, std::string_view name);
// The atom behind an identifier; any other value as it is.
Value base_name(const Heap& heap, Value identifier);
// Whether the value is an identifier of that name, whatever it means.
bool is_spelled(const Heap& heap, Value value, const char* name);
inline Value top_of(const Heap& heap, Value environment) { return end_of_list(heap, environment); }

// It may link a macro of the library, which then lives as long as the identifier.
Meaning resolve(Vm& vm, Value identifier, Value environment);
bool mean_the_same(Vm& vm, Value first, Value first_environment, Value second, Value second_environment);

// The datum with atoms for its aliases. One that has none is returned as it is, and may be deep or circular.
Value strip_aliases(Vm& vm, Value datum);

}  // namespace cradle::vm
