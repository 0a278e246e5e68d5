// Pairs and lists. What takes a procedure is in library/lists.scm. No circular list traps a primitive here.

#include "vm/image/lists.h"

#include "vm/equivalence.h"
#include "vm/modules/basics.h"
#include "vm/modules/modules.h"
#include "vm/pacer.h"
#include "vm/vm.h"

namespace cradle::vm {
namespace {

Value fail_not_list(Heap& heap, Value list) { return fail_expected(heap, "a proper list", list); }

Value cons(Heap& heap, Value car, Value cdr) { return heap.cons(car, cdr); }
void set_car(Heap& heap, Value pair, Value car) { heap.set_car(pair, car); }
void set_cdr(Heap& heap, Value pair, Value cdr) { heap.set_cdr(pair, cdr); }
bool is_pair(Heap& /*heap*/, Value value) { return value.is_pair(); }
bool is_null(Heap& /*heap*/, Value value) { return value == kNil; }
bool is_list(Heap& heap, Value value) { return list_length(heap, value).has_value(); }

// The steps of a name such as cadr, the first in the lowest bit, 1 for cdr, under a leading 1.
consteval std::uint32_t path_of(std::string_view letters) {
  std::uint32_t path = 1;
  for (const char letter : letters) path = path << 1 | (letter == 'd' ? 1 : 0);
  return path;
}

[[gnu::noinline]] Value follow(Heap& heap, Value whole, std::uint32_t path) {
  Value part = whole;
  for (; path != 1; path >>= 1) {
    if (!part.is_pair()) return heap.fail("the pair has no such part", whole);
    part = (path & 1) != 0 ? heap.cdr(part) : heap.car(part);
  }
  return part;
}

template <std::uint32_t kPath>
Value part_at(Heap& heap, Value pair) {
  return follow(heap, pair, kPath);
}

// The rows from caaar to cddddr are in the order of their paths, so one function serves them all.
Value deep_part(Vm& vm, Given given, std::uint32_t /*count*/) {
  constexpr std::uint32_t kFirstSlot = 30;
  return follow(vm, given[0], path_of("aaa") + given[-1].as_builtin().slot - kFirstSlot);
}

Value prepend(Heap& heap, const Arguments& items, std::uint32_t count, Value tail) {
  while (count > 0) tail = heap.cons(items[--count], tail);
  return tail;
}

Value list(Heap& heap, const Arguments& items) { return prepend(heap, items, items.size(), kNil); }
Value cons_star(Heap& heap, const Arguments& items) {
  return prepend(heap, items, items.size() - 1, items[items.size() - 1]);
}

Value make_list(Heap& heap, std::uint32_t length, Optional<Value> fill) {
  Value result = kNil;
  for (; length > 0 && !heap.failed(); --length) result = heap.cons(fill.value_or(kUnspecified), result);
  return result;
}

// Visits each element, and returns what Items::rest gives at the end.
template <typename Visit>
Value walk(const Heap& heap, Value list, Visit visit) {
  Items items(heap, list);
  for (; items != Items::end(); ++items) visit(*items);
  return items.rest();
}

Value length(Heap& heap, Value list) {
  const std::optional<std::uint32_t> count = list_length(heap, list);
  return count ? Value::count(*count) : fail_not_list(heap, list);
}

Value append(Heap& heap, const Arguments& lists) {
  if (lists.empty()) return kNil;
  ListBuilder result(heap);
  for (std::uint32_t position = 0; position + 1 < lists.size() && !heap.failed(); ++position) {
    const Value list = lists[position];
    if (walk(heap, list, [&](Value item) { result.add(item); }) != kNil) return fail_not_list(heap, list);
  }
  return result.finish(lists[lists.size() - 1]);
}

Value list_copy(Heap& heap, Value list) {
  ListBuilder result(heap);
  const Value tail = walk(heap, list, [&](Value item) { result.add(item); });
  return tail == kFailed ? heap.fail("the list is circular", list) : result.finish(tail);
}

Value append_reverse(Heap& heap, Value list, Value tail) {
  const Value end = walk(heap, list, [&](Value item) { tail = heap.cons(item, tail); });
  return end == kNil ? tail : fail_not_list(heap, list);
}

Value reverse(Heap& heap, Value list) { return append_reverse(heap, list, kNil); }

Value fail_too_short(Heap& heap, Value list, std::uint32_t index) {
  return heap.fail("index out of range", Value::count(index), list);
}

// On a circular list, a large index takes seconds.
Value list_tail(Vm& vm, Value list, std::uint32_t index) {
  Pacer pacer(vm);
  Value rest = list;
  for (std::uint32_t left = index; left > 0; --left) {
    if (!rest.is_pair()) return fail_too_short(vm, list, index);
    if (pacer.should_stop(1)) return kFailed;
    rest = vm.cdr(rest);
  }
  return rest;
}

Value pair_at(Vm& vm, Value list, std::uint32_t index) {
  const Value rest = list_tail(vm, list, index);
  return rest.is_pair() ? rest : fail_too_short(vm, list, index);
}

Value list_ref(Vm& vm, Value list, std::uint32_t index) { return vm.car(pair_at(vm, list, index)); }
void list_set(Vm& vm, Value list, std::uint32_t index, Value item) { vm.set_car(pair_at(vm, list, index), item); }

Value last_pair(Heap& heap, Value list) {
  Value last = list;
  Items items(heap, list);
  for (; items != Items::end(); ++items) last = items.rest();
  return items.rest() == kFailed ? heap.fail("the list is circular", list) : last;
}

// The first tail whose car passes the test, or #f.
template <typename Test>
Value find_tail(Heap& heap, Value list, Test test) {
  Items items(heap, list);
  for (; items != Items::end(); ++items) {
    if (test(*items)) return items.rest();
  }
  return items.rest() == kNil ? kFalse : fail_not_list(heap, list);
}

// The first entry whose key passes the test, or #f.
template <typename Test>
Value find_entry(Heap& heap, Value list, Test test) {
  const Value tail = find_tail(heap, list, [&](Value entry) { return !entry.is_pair() || test(heap.car(entry)); });
  if (!tail.is_pair()) return tail;
  return heap.car(tail).is_pair() ? heap.car(tail) : fail_expected(heap, "a list of pairs", list);
}

Value memq(Heap& heap, Value key, Value list) {
  return find_tail(heap, list, [key](Value item) { return item == key; });
}

Value assq_or_fail(Heap& heap, Value key, Value list) {
  return find_entry(heap, list, [key](Value item) { return item == key; });
}

// Whether only the key itself is eqv or equal to it. In the lispme dialect, 2.0 is eqv to 2.
bool is_unique(const Heap& heap, Value key) {
  return key.is_fixnum() ? heap.dialect() != Dialect::LispMe : key.is_atom() || !key.is_reference();
}

// A fault ends the search as a match does.
bool are_eqv(Vm& vm, Value first, Value second) { return eqv(vm, first, second) || Pacer(vm).should_stop_for(first); }
bool are_equal(Vm& vm, Value first, Value second) { return equal(vm, first, second) || vm.failed(); }

using Equivalence = bool (*)(Vm&, Value, Value);

Value member_by(Vm& vm, Value key, Value list, Equivalence same) {
  if (is_unique(vm, key)) return memq(vm, key, list);
  return find_tail(vm, list, [&](Value item) { return same(vm, key, item); });
}

Value assoc_by(Vm& vm, Value key, Value list, Equivalence same) {
  if (is_unique(vm, key)) return assq_or_fail(vm, key, list);
  return find_entry(vm, list, [&](Value item) { return same(vm, key, item); });
}

Value memv(Vm& vm, Value key, Value list) { return member_by(vm, key, list, are_eqv); }
Value member(Vm& vm, Value key, Value list) { return member_by(vm, key, list, are_equal); }
Value assv(Vm& vm, Value key, Value list) { return assoc_by(vm, key, list, are_eqv); }
Value assoc(Vm& vm, Value key, Value list) { return assoc_by(vm, key, list, are_equal); }

constexpr Primitive kPrimitives[] = {
    {0, "cons", "car:any cdr:any", typed<cons>},
    {1, "car", "pair", typed<part_at<path_of("a")>>},
    {2, "cdr", "pair", typed<part_at<path_of("d")>>},
    {3, "set-car!", "pair any", typed<set_car>},
    {4, "set-cdr!", "pair any", typed<set_cdr>},
    {5, "pair?", "any", typed<is_pair>},
    {6, "null?", "any", typed<is_null>},
    {7, "caar", "pair", typed<part_at<path_of("aa")>>},
    {8, "cadr", "pair", typed<part_at<path_of("ad")>>},
    {9, "cdar", "pair", typed<part_at<path_of("da")>>},
    {10, "cddr", "pair", typed<part_at<path_of("dd")>>},
    {11, "list", "any...", typed<list>},
    {12, "cons*", "any any...", typed<cons_star>},
    {13, "append", "list:any...", typed<append>},
    {14, "memv", "any list", typed<memv>},
    {15, "memq", "any list", typed<memq>},
    {16, "%member", "any list", typed<member>},
    {17, "assq", "key:any alist:list", typed<assq_or_fail>},
    {18, "assv", "key:any alist:list", typed<assv>},
    {19, "%assoc", "key:any alist:list", typed<assoc>},
    {20, "list?", "any", typed<is_list>},
    {21, "length", "list", typed<length>},
    {22, "make-list", "length:index [fill:any]", typed<make_list>},
    {23, "list-copy", "list:any", typed<list_copy>},
    {24, "reverse", "list", typed<reverse>},
    {25, "append-reverse", "list tail:any", typed<append_reverse>},
    {26, "list-tail", "list:any index", typed<list_tail>},
    {27, "list-ref", "list index", typed<list_ref>},
    {28, "list-set!", "list index any", typed<list_set>},
    {29, "last-pair", "pair", typed<last_pair>},
    {30, "caaar", "pair", deep_part},
    {31, "caadr", "pair", deep_part},
    {32, "cadar", "pair", deep_part},
    {33, "caddr", "pair", deep_part},
    {34, "cdaar", "pair", deep_part},
    {35, "cdadr", "pair", deep_part},
    {36, "cddar", "pair", deep_part},
    {37, "cdddr", "pair", deep_part},
    {38, "caaaar", "pair", deep_part},
    {39, "caaadr", "pair", deep_part},
    {40, "caadar", "pair", deep_part},
    {41, "caaddr", "pair", deep_part},
    {42, "cadaar", "pair", deep_part},
    {43, "cadadr", "pair", deep_part},
    {44, "caddar", "pair", deep_part},
    {45, "cadddr", "pair", deep_part},
    {46, "cdaaar", "pair", deep_part},
    {47, "cdaadr", "pair", deep_part},
    {48, "cdadar", "pair", deep_part},
    {49, "cdaddr", "pair", deep_part},
    {50, "cddaar", "pair", deep_part},
    {51, "cddadr", "pair", deep_part},
    {52, "cdddar", "pair", deep_part},
    {53, "cddddr", "pair", deep_part},
};

constexpr auto kBasicListsRows = only_rows<12>(kPrimitives, {"cons", "car", "cdr", "set-car!", "set-cdr!", "pair?",
                                                             "null?", "caar", "cadr", "cdar", "cddr", "list"});

}  // namespace

constinit const Module kLists{.number = kListsModule, .name = "lists", .primitives = kTableOf<kPrimitives>};
constinit const Module kBasicLists{.number = kListsModule, .name = "lists", .primitives = kTableOf<kBasicListsRows>};

}  // namespace cradle::vm
