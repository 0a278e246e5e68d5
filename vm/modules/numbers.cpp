// Arithmetic. The interpreter inlines the first thirteen rows for fixnums and floats, and calls them for all else.
// Whatever needs a transcendental function is in math.cpp.
#include "vm/numbers/numbers.h"

#include <cmath>

#include "vm/modules/basics.h"
#include "vm/modules/modules.h"
#include "vm/numbers/digits.h"
#include "vm/numbers/floats.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/reals.h"
#include "vm/numbers/tower.h"
#include "vm/numbers/transcendentals.h"
#include "vm/pacer.h"
#include "vm/text/string_sink.h"
#include "vm/text/strings.h"

namespace cradle::vm {
namespace {

using integer::kOne;
using integer::kZero;
using real::Rounding;

using Operation = Value (*)(Vm&, Value, Value);

Value fold(Vm& vm, Operation operation, Value first, const Arguments& rest) {
  for (const Value next : rest) {
    first = operation(vm, first, next);
    if (Pacer(vm).should_stop_for(first) || Pacer(vm).should_stop_for(next)) break;
  }
  return first;
}

Value plus(Vm& vm, const Arguments& terms) {
  return terms.empty() ? kZero : fold(vm, number::add, terms[0], terms.from(1));
}

Value times(Vm& vm, const Arguments& factors) {
  return factors.empty() ? kOne : fold(vm, number::multiply, factors[0], factors.from(1));
}

Value minus(Vm& vm, Value first, const Arguments& rest) {
  return rest.empty() ? number::negate(vm, first) : fold(vm, number::subtract, first, rest);
}

Value over(Vm& vm, Value first, const Arguments& rest) {
  return rest.empty() ? number::divide(vm, kOne, first) : fold(vm, number::divide, first, rest);
}

// Comparison.

bool all_equal(Vm& vm, Value first, const Arguments& rest) {
  for (const Value next : rest) {
    if (!number::equal(vm, first, next) || Pacer(vm).should_stop_for(next)) return false;
  }
  return true;
}

std::partial_ordering order(Vm& vm, Value a, Value b) {
  if (Pacer(vm).should_stop_for(a)) return std::partial_ordering::unordered;
  if (is_real(vm, a) && is_real(vm, b)) return real::compare(vm, a, b);
  if (vm.dialect() == Dialect::LispMe) {
    if (a.is_character() && b.is_character()) return a.as_character() <=> b.as_character();
    if (is_string(vm, a) && is_string(vm, b)) return compare_strings(vm, a, b) <=> 0;
  }
  fail_expected(vm, "a real number", is_real(vm, a) ? b : a);
  return std::partial_ordering::unordered;
}

enum Relation : std::uint8_t { Less = 1, Equal = 2, Greater = 4 };

bool holds(std::partial_ordering ordering, int relations) {
  if (std::is_lt(ordering)) return (relations & Less) != 0;
  return std::is_gt(ordering) ? (relations & Greater) != 0 : std::is_eq(ordering) && (relations & Equal) != 0;
}

// It goes on after the answer is known, so that every argument's type is checked.
bool is_chain(Vm& vm, const Arguments& items, int relations) {
  if (items.size() == 1) order(vm, items[0], items[0]);
  bool all = true;
  for (std::uint32_t i = 1; i < items.size(); ++i) all = holds(order(vm, items[i - 1], items[i]), relations) && all;
  return all;
}

template <int kRelations>
bool chain(Vm& vm, const Arguments& items) {
  return is_chain(vm, items, kRelations);
}

Value pick(Vm& vm, const Arguments& items, Relation better) {
  Value best = items[0];
  bool inexact = false;
  for (const Value next : items) {
    inexact = inexact || next.is_float();
    if (holds(order(vm, next, best), better) || std::isnan(vm.float_value(next))) best = next;
  }
  return inexact ? real::to_inexact(vm, best) : best;
}

Value minimum(Vm& vm, const Arguments& items) { return pick(vm, items, Less); }
Value maximum(Vm& vm, const Arguments& items) { return pick(vm, items, Greater); }
bool is_positive(Vm& vm, Value x) { return std::is_gt(real::sign(vm, x)); }
bool is_negative(Vm& vm, Value x) { return std::is_lt(real::sign(vm, x)); }

// Integers, which may be inexact.

bool is_integer(Vm& vm, Value value) {
  return value.is_float() ? floats::is_integer(vm.float_value(value)) : is_exact_integer(vm, value);
}

Value exact_integer(Vm& vm, Value n) {
  return is_integer(vm, n) ? real::to_exact(vm, n) : fail_expected(vm, "an integer", n);
}

Value on_integers(Vm& vm, Value a, Value b, Operation operation) {
  if (is_exact_integer(vm, a) && is_exact_integer(vm, b)) return operation(vm, a, b);
  const Root exact(vm, exact_integer(vm, a));
  return real::to_inexact(vm, operation(vm, exact, exact_integer(vm, b)));
}

template <Operation kOperation>
Value integer_operation(Vm& vm, Value a, Value b) {
  return on_integers(vm, a, b, kOperation);
}

Value remainder_of(Vm& vm, Value a, Value b) { return integer::divide(vm, a, b).remainder; }
Value modulo_of(Vm& vm, Value a, Value b) { return integer::floor_divide(vm, a, b).remainder; }
Value floor_quotient_of(Vm& vm, Value a, Value b) { return integer::floor_divide(vm, a, b).quotient; }
Value gcd(Vm& vm, const Arguments& integers) { return fold(vm, integer_operation<integer::gcd>, kZero, integers); }
bool is_odd(Vm& vm, Value n) { return integer::is_odd(vm, n.is_fixnum() ? n : exact_integer(vm, n)); }
bool is_even(Vm& vm, Value n) { return !is_odd(vm, n); }

Value exact_integer_sqrt(Vm& vm, Value n) {
  if (integer::is_negative(vm, n)) return fail_expected(vm, "an exact integer that is not negative", n);
  const Root root(vm, integer::square_root(vm, n));
  return vm.make_tuple(Kind::Values, {root, integer::subtract(vm, n, integer::multiply(vm, root, root))});
}

// Rationals and beyond.

bool is_rational(Vm& vm, Value value) { return is_real(vm, value) && std::isfinite(vm.float_value(value)); }
bool is_inexact(Vm& vm, Value z) { return !number::is_exact(vm, z); }

template <Value (*kPart)(const Heap&, Value)>
Value fraction_part(Vm& vm, Value q) {
  const Value part = kPart(vm, real::to_exact(vm, q));
  return q.is_float() ? real::to_inexact(vm, part) : part;
}

template <Rounding kRounding>
Value rounded(Vm& vm, Value x) {
  return real::round(vm, x, kRounding);
}

// Squaring a float gathers error at each step, so the math module does that where there is one.
Value expt(Vm& vm, Value base, Value exponent) {
  const Transcendentals* math = Transcendentals::of(vm);
  if (is_exact_integer(vm, exponent) && (!base.is_float() || math == nullptr)) return number::power(vm, base, exponent);
  return math != nullptr ? math->power(vm, base, exponent) : Transcendentals::fail_missing(vm);
}

// Text.

bool check_radix(Vm& vm, std::uint32_t radix) {
  if (radix < 2 || radix > kMaxRadix) fail_expected(vm, "a radix from 2 to 36", Value::count(radix));
  return !vm.failed();
}

Value number_to_string(Vm& vm, Value z, Optional<std::uint32_t> radix) {
  if (!check_radix(vm, radix.value_or(10))) return kFailed;
  StringSink sink(vm);
  print_number(vm, z, radix.value_or(10), sink);
  return sink.to_string();
}

Value string_to_number(Vm& vm, Value string, Optional<std::uint32_t> radix) {
  if (!check_radix(vm, radix.value_or(10))) return kFailed;
  return parse_number(vm, vm.is(string, Kind::String) ? string : string_to_utf8(vm, string), radix.value_or(10));
}

// The rows that order their arguments check types themselves: the lispme dialect also orders characters and strings.
constexpr Primitive kPrimitives[] = {
    {0, "+", "number...", typed<plus>},
    {1, "-", "number number...", typed<minus>},
    {2, "*", "number...", typed<times>},
    {3, "/", "number number...", typed<over>},
    {4, "=", "number number...", typed<all_equal>},
    {5, "<", "real:any real:any...", typed<chain<Less>>},
    {6, ">", "real:any real:any...", typed<chain<Greater>>},
    {7, "<=", "real:any real:any...", typed<chain<Less | Equal>>},
    {8, ">=", "real:any real:any...", typed<chain<Greater | Equal>>},
    {9, "zero?", "number", typed<number::is_zero>},
    {10, "quotient", "dividend:real divisor:real", typed<integer_operation<integer::quotient>>},
    {11, "remainder", "dividend:real divisor:real", typed<integer_operation<remainder_of>>},
    {12, "modulo", "dividend:real divisor:real", typed<integer_operation<modulo_of>>},
    {13, "floor-quotient", "dividend:real divisor:real", typed<integer_operation<floor_quotient_of>>},
    {14, "number?", "any", typed<is_number>},
    {15, "real?", "any", typed<is_real>},
    {16, "rational?", "any", typed<is_rational>},
    {17, "integer?", "any", typed<is_integer>},
    {18, "exact-integer?", "any", typed<is_exact_integer>},
    {19, "exact?", "number", typed<number::is_exact>},
    {20, "inexact?", "number", typed<is_inexact>},
    {21, "positive?", "real", typed<is_positive>},
    {22, "negative?", "real", typed<is_negative>},
    {23, "odd?", "integer:real", typed<is_odd>},
    {24, "even?", "integer:real", typed<is_even>},
    {25, "min", "real:any real:any...", typed<minimum>},
    {26, "max", "real:any real:any...", typed<maximum>},
    {27, "abs", "real", typed<real::abs>},
    {28, "gcd", "integer:real...", typed<gcd>},
    {29, "numerator", "rational:real", typed<fraction_part<real::numerator>>},
    {30, "denominator", "rational:real", typed<fraction_part<real::denominator>>},
    {31, "floor", "real", typed<rounded<Rounding::Down>>},
    {32, "ceiling", "real", typed<rounded<Rounding::Up>>},
    {33, "truncate", "real", typed<rounded<Rounding::TowardZero>>},
    {34, "round", "real", typed<rounded<Rounding::Nearest>>},
    {35, "exact", "number", typed<number::to_exact>},
    {36, "inexact", "number", typed<number::to_inexact>},
    {37, "inexact->exact", "number", typed<number::to_exact>},
    {38, "exact->inexact", "number", typed<number::to_inexact>},
    {39, "expt", "base:number exponent:number", typed<expt>},
    {40, "sqrt", "number", typed<number::square_root>},
    {41, "exact-integer-sqrt", "exact-integer", typed<exact_integer_sqrt>},
    {42, "make-rectangular", "real imaginary:real", typed<number::make_rectangular>},
    {43, "real-part", "number", typed<number::real_part>},
    {44, "imag-part", "number", typed<number::imaginary_part>},
    {45, "magnitude", "number", typed<number::magnitude>},
    {46, "number->string", "number [radix:index]", typed<number_to_string>},
    {47, "string->number", "string [radix:index]", typed<string_to_number>},
};

constexpr auto kBasicNumbersRows = only_rows<10>(kPrimitives, {"+", "-", "=", "<", ">", "<=", ">=", "zero?"});

}  // namespace

constinit const Module kNumbers{.number = kNumbersModule, .name = "numbers", .primitives = kTableOf<kPrimitives>};
constinit const Module kBasicNumbers{
    .number = kNumbersModule, .name = "numbers", .primitives = kTableOf<kBasicNumbersRows>};

}  // namespace cradle::vm
