// Characters, strings and symbols. The rest of them is in library/text.scm.

#include "vm/image/lists.h"
#include "vm/modules/modules.h"
#include "vm/pacer.h"
#include "vm/text/characters.h"
#include "vm/text/strings.h"
#include "vm/text/utf8.h"
#include "vm/vm.h"

namespace cradle::vm {
namespace {

// Comparisons.

// The outcomes of a comparison that a predicate such as char<=? accepts.
enum Order : std::uint8_t { kLess = 1, kSame = 2, kGreater = 4 };

[[gnu::noinline]] Value are_ordered(Vm& vm, const Arguments& items, int accepted) {
  for (std::uint32_t position = 1; position < items.size(); ++position) {
    const Value left = items[position - 1];
    const Value right = items[position];
    const int difference = left.is_character()
                               ? static_cast<int>(left.as_character()) - static_cast<int>(right.as_character())
                               : compare_strings(vm, left, right);
    const Order unequal = difference < 0 ? kLess : kGreater;
    if ((accepted & (difference == 0 ? kSame : unequal)) == 0 || Pacer(vm).should_stop_for(right)) return kFalse;
  }
  return kTrue;
}

template <int kAccepted>
Value ordered(Vm& vm, const Arguments& items) {
  return are_ordered(vm, items, kAccepted);
}

// Characters.

bool is_char(Heap& /*heap*/, Value value) { return value.is_character(); }
std::uint32_t char_to_integer(Heap& /*heap*/, char32_t character) { return character; }

Value integer_to_char(Heap& heap, std::uint32_t code) {
  return is_scalar_value(code) ? Value::character(code) : heap.fail("no character has this code", Value::count(code));
}

template <Property kProperty>
bool char_has(Vm& vm, char32_t character) {
  return has_property(vm, character, kProperty);
}

template <Case kCase>
char32_t char_in_case(Vm& vm, char32_t character) {
  return change_case(vm, character, kCase);
}

bool char_is_whitespace(Heap& /*heap*/, char32_t character) { return is_whitespace(character); }
bool char_is_numeric(Vm& vm, char32_t character) { return digit_value(vm, character).has_value(); }

Value char_digit_value(Vm& vm, char32_t character) {
  const std::optional<std::uint32_t> digit = digit_value(vm, character);
  return digit ? Value::count(*digit) : kFalse;
}

// Strings.

std::uint32_t string_length(Heap& heap, Value string) { return heap.length(string); }

Value string_ref(Heap& heap, Value string, std::uint32_t index) {
  return check_index(heap, string, index) ? Value::character(StringView(heap, string)[index]) : kFailed;
}

void string_set(Heap& heap, Value string, std::uint32_t index, char32_t character) {
  if (check_index(heap, string, index)) set_character(heap, string, index, character);
}

Value make_filled_string(Heap& heap, std::uint32_t length, Optional<char32_t> fill) {
  const Value string = make_blank_string(heap, length, fill.value_or(' '));
  fill_string(heap, string, {}, fill.value_or(' '));
  return string;
}

// The caller keeps the characters alive.
template <typename Characters>
Value string_of(Heap& heap, Characters characters) {
  std::uint32_t length = 0;
  char32_t all_bits = 0;
  for (const Value character : Characters(characters)) {
    if (!character.is_character()) return fail_expected(heap, "a character", character);
    all_bits |= character.as_character();
    ++length;
  }
  const Value string = make_blank_string(heap, length, all_bits);
  auto next = characters.begin();
  const auto take = [&next] {
    const char32_t character = (*next).as_character();
    ++next;
    return character;
  };
  for (std::uint8_t& byte : heap.edit_bytes(string)) byte = static_cast<std::uint8_t>(take());
  for (std::uint32_t& word : heap.edit_words(string)) word = take();
  return string;
}

Value string(Heap& heap, const Arguments& characters) { return string_of(heap, characters); }

Value list_to_string(Heap& heap, Value list) {
  return list_length(heap, list) ? string_of(heap, Items(heap, list)) : fail_expected(heap, "a proper list", list);
}

Value string_to_list(Heap& heap, Value string, Bound start, Bound end) {
  Value list = kNil;
  for (Range range = checked_range(heap, string, start, end); range.size() > 0 && !heap.failed();) {
    list = heap.cons(Value::character(StringView(heap, string)[--range.end]), list);
  }
  return list;
}

Value string_copy(Heap& heap, Value string, Bound start, Bound end) {
  return substring(heap, string, checked_range(heap, string, start, end));
}

void string_copy_into(Heap& heap, Value target, std::uint32_t at, Value source, Bound start, Bound end) {
  copy_characters(heap, target, at, source, checked_copy(heap, target, at, source, start, end));
}

void string_fill(Heap& heap, Value string, char32_t character, Bound start, Bound end) {
  fill_string(heap, string, checked_range(heap, string, start, end), character);
}

Value string_append(Heap& heap, const Arguments& strings) {
  Kind kind = Kind::String;
  for (const Value string : strings) {
    if (heap.is(string, Kind::WideString)) kind = Kind::WideString;
  }
  const Value result = heap.make_record(kind, total_length(heap, strings));
  std::uint32_t at = 0;
  for (const Value string : strings) {
    copy_characters(heap, result, at, string);
    at += heap.length(string);
  }
  return result;
}

template <Case kCase>
Value in_case(Vm& vm, Value string) {
  return string_in_case(vm, string, kCase);
}

// Where the pattern first occurs, or #f.
Value string_search(Vm& vm, Value pattern, Value string, Bound start) {
  const Range range = checked_range(vm, string, start, {});
  const StringView wanted(vm, pattern);
  const StringView text(vm, string);
  Pacer pacer(vm);
  for (std::uint32_t at = range.start; at + wanted.size() <= range.end; ++at) {
    std::uint32_t matched = 0;
    while (matched < wanted.size() && text[at + matched] == wanted[matched]) ++matched;
    if (matched == wanted.size()) return Value::count(at);
    if (pacer.should_stop(matched + 1)) break;
  }
  return kFalse;
}

Value encode(Heap& heap, Value string, Bound start, Bound end) {
  return string_to_utf8(heap, string, checked_range(heap, string, start, end));
}

Value decode(Heap& heap, Value bytevector, Bound start, Bound end) {
  return utf8_to_string(heap, bytevector, checked_range(heap, bytevector, start, end));
}

// Symbols.

bool is_symbol(Heap& /*heap*/, Value value) { return value.is_atom(); }

bool are_same_symbol(Heap& /*heap*/, Value first, const Arguments& others) {
  for (const Value other : others) {
    if (other != first) return false;
  }
  return true;
}

constexpr Primitive kPrimitives[] = {
    {0, "string-ref", "string index", typed<string_ref>},
    {1, "string-length", "string", typed<string_length>},
    {2, "char=?", "char char...", typed<ordered<kSame>>},
    {3, "char->integer", "char", typed<char_to_integer>},
    {4, "symbol?", "any", typed<is_symbol>},
    {5, "symbol=?", "symbol symbol...", typed<are_same_symbol>},
    {6, "symbol->string", "symbol", typed<atom_to_string>},
    {7, "string->symbol", "string", typed<string_to_atom>},
    {8, "char?", "any", typed<is_char>},
    {9, "integer->char", "code:index", typed<integer_to_char>},
    {10, "char<?", "char char...", typed<ordered<kLess>>},
    {11, "char>?", "char char...", typed<ordered<kGreater>>},
    {12, "char<=?", "char char...", typed<ordered<kLess | kSame>>},
    {13, "char>=?", "char char...", typed<ordered<kGreater | kSame>>},
    {14, "char-alphabetic?", "char", typed<char_has<Property::Alphabetic>>},
    {15, "char-upper-case?", "char", typed<char_has<Property::Uppercase>>},
    {16, "char-lower-case?", "char", typed<char_has<Property::Lowercase>>},
    {17, "char-whitespace?", "char", typed<char_is_whitespace>},
    {18, "char-numeric?", "char", typed<char_is_numeric>},
    {19, "digit-value", "char", typed<char_digit_value>},
    {20, "char-upcase", "char", typed<char_in_case<Case::Upper>>},
    {21, "char-downcase", "char", typed<char_in_case<Case::Lower>>},
    {22, "char-foldcase", "char", typed<char_in_case<Case::Folded>>},
    {23, "string?", "any", typed<is_string>},
    {24, "make-string", "length:index [fill:char]", typed<make_filled_string>},
    {25, "string", "char...", typed<string>},
    {26, "string-set!", "string index char", typed<string_set>},
    {27, "string=?", "string string...", typed<ordered<kSame>>},
    {28, "string<?", "string string...", typed<ordered<kLess>>},
    {29, "string>?", "string string...", typed<ordered<kGreater>>},
    {30, "string<=?", "string string...", typed<ordered<kLess | kSame>>},
    {31, "string>=?", "string string...", typed<ordered<kGreater | kSame>>},
    {32, "substring", "string start:index [end:index]", typed<string_copy>},
    {33, "string-copy", "string [start:index] [end:index]", typed<string_copy>},
    {34, "string-copy!", "to:string at:index from:string [start:index] [end:index]", typed<string_copy_into>},
    {35, "string-fill!", "string fill:char [start:index] [end:index]", typed<string_fill>},
    {36, "string-append", "string...", typed<string_append>},
    {37, "string->list", "string [start:index] [end:index]", typed<string_to_list>},
    {38, "list->string", "list", typed<list_to_string>},
    {39, "string-upcase", "string", typed<in_case<Case::Upper>>},
    {40, "string-downcase", "string", typed<in_case<Case::Lower>>},
    {41, "string-foldcase", "string", typed<in_case<Case::Folded>>},
    {42, "string->utf8", "string [start:index] [end:index]", typed<encode>},
    {43, "utf8->string", "bytevector [start:index] [end:index]", typed<decode>},
    {44, "string-search", "pattern:string string [start:index]", typed<string_search>},
};

}  // namespace

constinit const Module kText{.number = kTextModule, .name = "text", .primitives = kTableOf<kPrimitives>};

}  // namespace cradle::vm
