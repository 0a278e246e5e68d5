// The core of SRFI 69. Tables on eq?, eqv? and equal? are worked wholly here, each operation in one step. For any other
// equivalence the library finds the stored key and passes it with its hash: see library/hash_tables.scm.
#include "vm/code/code.h"
#include "vm/foreign.h"
#include "vm/modules/modules.h"
#include "vm/numbers/integers.h"
#include "vm/tables/hash_table.h"
#include "vm/text/sink.h"

namespace cradle::vm {
namespace {

using GivenHash = Optional<std::uint32_t>;

bool is_table(Vm& vm, Value value) { return is_foreign(vm, value, kTableType); }

// For any other value it fails, and gives a table that is empty and takes nothing in.
HashTable open(Vm& vm, Value table) {
  return {vm, is_table(vm, table) ? foreign_state(vm, table) : fail_expected(vm, "a hash table", table)};
}

Value make_table(Vm& vm, std::uint32_t equivalence, Value procedures) {
  return make_foreign(vm, kTableType, HashTable::make_state(vm, equivalence, procedures));
}

// Nothing if only the library can hash the key. The three functions that follow then return #f at once, so that the
// usual table costs one call of a primitive, and no question beforehand.
std::optional<Hash> hash_for(HashTable& table, Value key, GivenHash given) {
  if (given) return Hash{*given, false};
  return table.equivalence() == Equivalence::Custom ? std::nullopt : std::optional(table.hash(key));
}

Value look_up(Vm& vm, Value table, Value key, Value otherwise, GivenHash given) {
  HashTable entries = open(vm, table);
  const std::optional<Hash> hash = hash_for(entries, key, given);
  return hash ? entries.get(key, *hash).value_or(otherwise) : kFalse;
}

Value store(Vm& vm, Value table, Value key, Value value, GivenHash given) {
  HashTable entries = open(vm, table);
  const std::optional<Hash> hash = hash_for(entries, key, given);
  if (hash) entries.put(key, *hash, value);
  return hash ? kUnspecified : kFalse;
}

Value remove(Vm& vm, Value table, Value key, GivenHash given) {
  HashTable entries = open(vm, table);
  const std::optional<Hash> hash = hash_for(entries, key, given);
  if (hash) entries.remove(key, *hash);
  return hash ? kUnspecified : kFalse;
}

void clear(Vm& vm, Value table) { open(vm, table).clear(); }

Value copy(Vm& vm, Value table, Optional<Value> /*is_mutable*/) {
  return make_foreign(vm, kTableType, open(vm, table).copy_state());
}

template <TableSlot kSlot>
Value slot_of(Vm& vm, Value table) {
  return open(vm, table).slot(kSlot);
}

enum class Listing : std::uint8_t { Keys, Values, Pairs };

Value list_entries(Vm& vm, Value table, Listing listing) {
  Root list(vm);
  open(vm, table).for_each_backwards([&](Value key, Value value) {
    const Value item = listing == Listing::Keys ? key : value;
    list = vm.cons(listing == Listing::Pairs ? vm.cons(key, value) : item, list);
  });
  return list;
}

template <Listing kListing>
Value list_of(Vm& vm, Value table) {
  return list_entries(vm, table, kListing);
}

// For tables with a custom equivalence.

bool is_custom(Vm& vm, Value table) { return open(vm, table).equivalence() == Equivalence::Custom; }
Value keys_with_hash(Vm& vm, Value table, std::uint32_t code) { return open(vm, table).keys_with_hash(code); }
Value numbering(Vm& vm) { return vm.root(RootSlot::Numbering); }

void rehash(Vm& vm, Value table, Value codes, Value as_of) {
  open(vm, table).rehash([&](Value /*key*/) { return vm.car(std::exchange(codes, vm.cdr(codes))).as_count(); }, as_of);
}

// Schemes differ in whether a hash function is given a bound, so programs come with both kinds.
bool needs_bound(Vm& vm, Value procedure) { return is_compiled(procedure) && Code(vm, procedure).required() == 2; }

template <Hash (*kHash)(const Heap&, Value)>
Value hash(Vm& vm, Value value, Optional<Value> bound) {
  const Value code = Value::count(kHash(vm, value).code);
  if (!bound) return code;
  if (std::is_lteq(integer::compare(vm, *bound, integer::kZero))) return fail_expected(vm, "a positive bound", *bound);
  return integer::divide(vm, code, *bound).remainder;
}

void print_table(Vm& vm, Value state, Sink& sink) {
  sink.put("#<hash-table ");
  sink.put_number(HashTable(vm, state).slot(TableSlot::Count).as_count());
  sink.put(">");
}

constexpr Primitive kPrimitives[] = {
    {0, "%make-hash-table", "equivalence:index procedures:pair", typed<make_table>},
    {1, "hash-table?", "any", typed<is_table>},
    {2, "%hash-table-custom?", "table:any", typed<is_custom>},
    {3, "%hash-table-ref", "table:any key:any default:any [hash:index]", typed<look_up>},
    {4, "%hash-table-set!", "table:any key:any value:any [hash:index]", typed<store>},
    {5, "%hash-table-delete!", "table:any key:any [hash:index]", typed<remove>},
    {6, "hash-table-clear!", "table:any", typed<clear>},
    {7, "hash-table-copy", "table:any [mutable:any]", typed<copy>},
    {8, "hash-table-size", "table:any", typed<slot_of<TableSlot::Count>>},
    {9, "hash-table-keys", "table:any", typed<list_of<Listing::Keys>>},
    {10, "hash-table-values", "table:any", typed<list_of<Listing::Values>>},
    {11, "hash-table->alist", "table:any", typed<list_of<Listing::Pairs>>},
    {12, "%hash-table-procedures", "table:any", typed<slot_of<TableSlot::Procedures>>},
    {13, "%hash-table-numbering", "table:any", typed<slot_of<TableSlot::Numbering>>},
    {14, "%hash-table-keys-with-hash", "table:any hash:index", typed<keys_with_hash>},
    {15, "%hash-table-rehash!", "table:any hashes:list numbering:any", typed<rehash>},
    {16, "%numbering", "", typed<numbering>},
    {17, "%needs-bound?", "procedure", typed<needs_bound>},
    {18, "hash", "any [bound:exact-integer]", typed<hash<hash_equal>>},
    {19, "string-hash", "string [bound:exact-integer]", typed<hash<hash_equal>>},
    {20, "hash-by-identity", "any [bound:exact-integer]", typed<hash<hash_eqv>>},
};

// No image has this numbering, so the keys are hashed again at the next use.
void spoil_hashes(Vm& vm, Value state) {
  if (vm.slot(state, TableSlot::Numbering).is_true()) vm.set_slot(state, TableSlot::Numbering, kTrue);
}

constexpr ForeignType kForeignTypes[] = {
    {.slot = kTableType.slot, .name = "hash-table", .print = print_table, .copied = spoil_hashes},
};
static_assert(slots_are_positions(kForeignTypes));

}  // namespace

constinit const Module kTables{
    .number = kTablesModule, .name = "tables", .primitives = kTableOf<kPrimitives>, .foreign_types = kForeignTypes};

}  // namespace cradle::vm
