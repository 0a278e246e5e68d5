// A Scheme value: one 32-bit word, the same on every target. A reference holds an index, never an address.
//
//   iiii iiii iiii iiii iiii iiii iiii iii0   fixnum
//   xxxx xxxx xxxx xxxx xxxx xxxx xxxx 0001   pair: cell x
//   xxxx xxxx xxxx xxxx xxxx xxxx xxxx 0011   float x
//   xxxx xxxx xxxx xxxx xxxx xxxx xxxx 0101   record x: code that captures nothing, and so is its own procedure
//   xxxx xxxx xxxx xxxx xxxx xxxx xxxx 0111   record x: a closure
//   xxxx xxxx xxxx xxxx xxxx xxxx xxxx 1001   record x: a vector
//   xxxx xxxx xxxx xxxx xxxx xxxx xxxx 1011   record x: an atom (a symbol)
//   xxxx xxxx xxxx xxxx xxxx xxxx xxxx 1101   record x: any other kind, which its header tells
//   pppp pppp pppp pppp pppp pppp ffff 1111   immediate p of family f
#pragma once

#include <cstdint>

namespace cradle::vm {

enum class Tag : std::uint8_t {
  Pair = 1,
  Float = 3,
  Code = 5,
  Closure = 7,
  Vector = 9,
  Atom = 11,
  Record = 13,
  Immediate = 15,
};

enum class Family : std::uint8_t {
  Constant = 0,
  Character = 1,
  Primitive = 2,  // A BuiltinId.
  Syntax = 3,     // A BuiltinId.
  Console = 4,    // A port that the host stands behind: 0 is input, 1 output, 2 error output.
};

// LispMe's name for a primitive, a special form or a foreign type. A number is never reused.
struct alignas(std::uint32_t) BuiltinId {
  std::uint8_t module = 0;
  std::uint16_t slot = 0;

  friend constexpr bool operator==(BuiltinId, BuiltinId) = default;
};

// A value that is known when Cradle is compiled. As an object of a class it would be kept in memory, and GCC would load
// it from there for each call that takes it.
enum class Constant : std::uint32_t {};

class Value {
 public:
  static constexpr std::int32_t kMaxFixnum = (1 << 30) - 1;
  static constexpr std::int32_t kMinFixnum = -(1 << 30);
  static constexpr std::uint32_t kIndexLimit = 1U << 28;

  constexpr Value() = default;  // The fixnum 0, so zeroed memory holds valid values.
  constexpr Value(Constant constant) : bits_(static_cast<std::uint32_t>(constant)) {}

  static constexpr Value from_bits(std::uint32_t bits) { return Value(bits); }
  static constexpr bool fits_fixnum(std::int64_t number) { return number >= kMinFixnum && number <= kMaxFixnum; }
  static constexpr Value fixnum(std::int32_t number) { return Value(static_cast<std::uint32_t>(number) << 1); }
  // A length or a position, which the size of a heap keeps within a fixnum.
  static constexpr Value count(std::uint32_t number) { return Value(number << 1); }
  static constexpr Value reference(Tag tag, std::uint32_t index) {
    return Value(index << 4 | static_cast<std::uint32_t>(tag));
  }
  static constexpr Value immediate(Family family, std::uint32_t payload) {
    return Value(payload << 8 | low_byte(family));
  }
  static constexpr Value boolean(bool truth) { return Value(std::uint32_t{truth} << 8 | kFalseBits); }
  static constexpr Value character(char32_t code) { return immediate(Family::Character, code); }
  static constexpr Value builtin(Family family, BuiltinId id) {
    return immediate(family, std::uint32_t{id.module} << 16 | id.slot);
  }

  constexpr std::uint32_t bits() const { return bits_; }
  constexpr Tag tag() const { return static_cast<Tag>(bits_ & 15); }  // Meaningless for a fixnum.
  constexpr bool is(Tag wanted) const { return tag() == wanted; }
  constexpr bool is(Family family) const { return (bits_ & 255) == low_byte(family); }

  constexpr bool is_fixnum() const { return (bits_ & 1) == 0; }
  constexpr bool is_pair() const { return is(Tag::Pair); }
  constexpr bool is_float() const { return is(Tag::Float); }
  constexpr bool is_vector() const { return is(Tag::Vector); }
  constexpr bool is_atom() const { return is(Tag::Atom); }
  constexpr bool is_character() const { return is(Family::Character); }
  constexpr bool is_boolean() const { return (bits_ & ~(1U << 8)) == kFalseBits; }
  constexpr bool is_reference() const { return !is_fixnum() && !is(Tag::Immediate); }
  constexpr bool is_record() const { return (kRecordTags >> (bits_ & 15) & 1) != 0; }
  constexpr bool is_true() const { return bits_ != kFalseBits; }

  constexpr std::int32_t as_fixnum() const { return static_cast<std::int32_t>(bits_) >> 1; }
  constexpr std::uint32_t as_count() const { return bits_ >> 1; }
  constexpr char32_t as_character() const { return payload(); }
  constexpr BuiltinId as_builtin() const {
    return {static_cast<std::uint8_t>(bits_ >> 24), static_cast<std::uint16_t>(bits_ >> 8)};
  }
  constexpr std::uint32_t index() const { return bits_ >> 4; }
  constexpr std::uint32_t payload() const { return bits_ >> 8; }

  friend constexpr bool operator==(Value, Value) = default;  // This is eq?.

 private:
  static constexpr std::uint32_t kFalseBits = 15;  // Constant 0, and #t is constant 1.
  static constexpr std::uint32_t kRecordTags = 1U << 5 | 1U << 7 | 1U << 9 | 1U << 11 | 1U << 13;

  constexpr explicit Value(std::uint32_t bits) : bits_(bits) {}
  static constexpr std::uint32_t low_byte(Family family) { return static_cast<std::uint32_t>(family) << 4 | 15; }

  std::uint32_t bits_ = 0;
};

consteval Constant constant(Value value) { return Constant{value.bits()}; }

inline constexpr Constant kFalse = constant(Value::boolean(false));
inline constexpr Constant kTrue = constant(Value::boolean(true));
inline constexpr Constant kNil = constant(Value::immediate(Family::Constant, 2));
inline constexpr Constant kUnspecified = constant(Value::immediate(Family::Constant, 3));  // LispMe's #n.
inline constexpr Constant kEof = constant(Value::immediate(Family::Constant, 4));
// Fills a variable that has no value yet.
inline constexpr Constant kUnbound = constant(Value::immediate(Family::Constant, 5));
// Stands in for a result: see Heap::fail.
inline constexpr Constant kFailed = constant(Value::immediate(Family::Constant, 6));

inline constexpr Constant kConsoleInput = constant(Value::immediate(Family::Console, 0));
inline constexpr Constant kConsoleOutput = constant(Value::immediate(Family::Console, 1));
inline constexpr Constant kConsoleError = constant(Value::immediate(Family::Console, 2));

}  // namespace cradle::vm
