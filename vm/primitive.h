// A primitive is a row and a short function:
//
//   Value string_ref(Vm& vm, Value string, std::uint32_t index);
//   {1, "string-ref", "string index", typed<string_ref>},
//
// The signature is the only statement of arity and types: the interpreter checks a call against it, and hints and the
// reference page print it. Each word names a type; `[word]` is optional and `word...` takes the rest. A word may give
// the parameter a name of its own, as `start:index`. A name that starts with % is for the Scheme library only.
//
// The function takes, after the Vm, one parameter a word: a Value, a std::uint32_t (index, byte), a char32_t (char),
// an Optional of those for an optional word, and Arguments for the rest. It returns a Value, a bool, a
// std::uint32_t (a count), a char32_t or nothing. Its arguments stay alive while it runs. It fails with Heap::fail.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <type_traits>
#include <utility>

#include "vm/image/heap.h"
#include "vm/image/value.h"
#include "vm/remark.h"

namespace cradle::vm {

class Vm;

enum class Type : std::uint8_t {
  Any,
  Boolean,
  Pair,
  List,  // A pair or (); whether it is proper is for the primitive to find.
  Symbol,
  Character,
  String,
  Vector,
  Bytevector,
  Procedure,
  Port,
  Byte,
  Index,         // A fixnum that is not negative.
  ExactInteger,  // A fixnum or a bignum.
  Real,
  Number,
};

struct TypeName {
  const char* word;
  const char* phrase;  // Completes "expected ...".
};

inline constexpr std::array<TypeName, 16> kTypeNames{{
    {"any", "a value"},
    {"boolean", "a boolean"},
    {"pair", "a pair"},
    {"list", "a list"},
    {"symbol", "a symbol"},
    {"char", "a character"},
    {"string", "a string"},
    {"vector", "a vector"},
    {"bytevector", "a bytevector"},
    {"procedure", "a procedure"},
    {"port", "a port"},
    {"byte", "a byte"},
    {"index", "a small exact integer that is not negative"},
    {"exact-integer", "an exact integer"},
    {"real", "a real number"},
    {"number", "a number"},
}};

// Fails with "expected <phrase>" and the value.
Value fail_expected(Heap& heap, const char* phrase, Value found);
bool has_type(const Heap& heap, Value value, Type type);

class Signature {
 public:
  static constexpr std::uint32_t kMaxWords = 6;

  // Parses while compiling: a word that names no type stops the build.
  consteval Signature(const char* text) : text_(text) {
    for (std::string_view rest = text; !rest.empty(); ++words_) {
      std::string_view word = rest.substr(0, rest.find(' '));
      rest.remove_prefix(word.size() < rest.size() ? word.size() + 1 : word.size());
      if (word.ends_with("...")) {
        word.remove_suffix(3);
        has_rest_ = true;
      } else if (word.starts_with('[')) {
        word = word.substr(1, word.size() - 2);
      } else {
        ++required_;
      }
      word.remove_prefix(word.find(':') + 1);
      std::uint32_t type = 0;
      while (kTypeNames.at(type).word != word) ++type;
      types_ = (types_ | type << (4 * words_)) & 0xffffff;
    }
  }

  // As it was written, or null in a build for size, which has only the types.
  constexpr const char* text() const { return text_.value_or(nullptr); }
  constexpr std::uint32_t words() const { return words_; }
  constexpr std::uint32_t required() const { return required_; }
  constexpr bool has_rest() const { return has_rest_; }
  constexpr bool accepts(std::uint32_t count) const { return count >= required_ && (has_rest_ || count <= words_); }
  constexpr bool checks_types() const { return types_ != 0; }
  constexpr Type type_of(std::uint32_t argument) const {
    return static_cast<Type>(types_ >> (4 * (argument < words_ ? argument : words_ - 1U)) & 15);
  }

 private:
  [[no_unique_address]] Remark<const char*> text_;
  std::uint32_t types_ : 4 * kMaxWords = 0;
  std::uint32_t words_ : 3 = 0;
  std::uint32_t required_ : 3 = 0;
  bool has_rest_ : 1 = false;
};

// A run of arguments on the stack. Unlike a span, it stays valid across an allocation.
class Arguments {
 public:
  class Iterator {
   public:
    Iterator(const Heap& heap, std::uint32_t position) : heap_(&heap), position_(position) {}
    Value operator*() const { return heap_->region<Value>(Region::Stack)[position_]; }
    void operator++() { ++position_; }
    bool operator!=(const Iterator& other) const { return position_ != other.position_; }

   private:
    const Heap* heap_;
    std::uint32_t position_;
  };

  Arguments(const Heap& heap, std::uint32_t first, std::uint32_t count) : heap_(&heap), first_(first), count_(count) {}

  std::uint32_t size() const { return count_; }
  bool empty() const { return count_ == 0; }
  Value operator[](std::uint32_t position) const { return *Iterator(*heap_, first_ + position); }
  Arguments from(std::uint32_t position) const {
    return {*heap_, first_ + position, position < count_ ? count_ - position : 0};
  }
  Iterator begin() const { return {*heap_, first_}; }
  Iterator end() const { return {*heap_, first_ + count_}; }

 private:
  const Heap* heap_;
  std::uint32_t first_;
  std::uint32_t count_;
};

// A record whose slots are the arguments.
Value make_from_arguments(Heap& heap, Kind kind, const Arguments& arguments);

// The arguments of a call where they lie, which an allocation ends. The primitive itself lies before them.
using Given = const Value*;

using PrimitiveFunction = Value (*)(Vm&, Given, std::uint32_t count);

struct Primitive {
  [[no_unique_address]] Remark<std::uint16_t> slot;
  const char* name;
  Signature signature;
  PrimitiveFunction function;
};

namespace marshal {

template <typename T>
constexpr T decode(Value value) {
  if constexpr (std::is_same_v<T, Value>) {
    return value;
  } else if constexpr (std::is_same_v<T, char32_t>) {
    return value.as_character();
  } else {
    static_assert(std::is_same_v<T, std::uint32_t>);
    return value.as_count();
  }
}

constexpr Value result(Value value) { return value; }
constexpr Value result(bool truth) { return Value::boolean(truth); }
constexpr Value result(std::uint32_t count) { return Value::count(count); }
constexpr Value result(char32_t character) { return Value::character(character); }

}  // namespace marshal

// An argument that may be missing. Unlike a std::optional, which serves too, it fits in a register.
template <typename T>
class Optional {
 public:
  using value_type = T;  // NOLINT(readability-identifier-naming)

  constexpr Optional() = default;
  constexpr Optional(T given) : value_(marshal::result(given)) {}

  constexpr explicit operator bool() const { return value_ != kUnbound; }
  constexpr T operator*() const { return marshal::decode<T>(value_); }
  constexpr T value_or(T otherwise) const { return *this ? **this : otherwise; }

 private:
  Value value_ = kUnbound;
};

namespace marshal {

Arguments rest(Vm& vm, Given given, std::uint32_t count, std::uint32_t position);

// All of this is inlined, so that a row costs a few loads and no more.
template <typename T>
[[gnu::always_inline]] inline T parameter(Vm& vm, Given given, std::uint32_t count, std::uint32_t position) {
  if constexpr (std::is_same_v<T, Arguments>) {
    return rest(vm, given, count, position);
  } else if constexpr (requires { typename T::value_type; }) {
    return position < count ? T(decode<typename T::value_type>(given[position])) : T();
  } else {
    return decode<T>(given[position]);
  }
}

template <auto kFunction, typename Return, typename Machine, typename... Parameters, std::uint32_t... kPositions>
[[gnu::always_inline]] inline Value call(Return (* /*deduces the types*/)(Machine&, Parameters...),
                                         std::integer_sequence<std::uint32_t, kPositions...> /*positions*/, Vm& vm,
                                         [[maybe_unused]] Given given, [[maybe_unused]] std::uint32_t count) {
  if constexpr (std::is_void_v<Return>) {
    kFunction(vm, parameter<std::remove_cvref_t<Parameters>>(vm, given, count, kPositions)...);
    return kUnspecified;
  } else {
    return result(kFunction(vm, parameter<std::remove_cvref_t<Parameters>>(vm, given, count, kPositions)...));
  }
}

template <typename Return, typename Machine, typename... Parameters>
constexpr auto positions_of(Return (* /*deduces the types*/)(Machine&, Parameters...)) {
  return std::make_integer_sequence<std::uint32_t, sizeof...(Parameters)>();
}

}  // namespace marshal

// Adapts a function with typed parameters to a row.
template <auto kFunction>
Value typed(Vm& vm, Given given, std::uint32_t count) {
  return marshal::call<kFunction>(kFunction, decltype(marshal::positions_of(kFunction))(), vm, given, count);
}

}  // namespace cradle::vm
