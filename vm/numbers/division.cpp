// Division of exact integers, and what rests on it: the greatest common divisor and the square root.
#include <algorithm>
#include <cmath>
#include <utility>

#include "vm/numbers/bignum.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"
#include "vm/pacer.h"

namespace cradle::vm::integer {
namespace {

using magnitude::Buffer;
using magnitude::kWordBits;
using magnitude::Word;

// When divisor and quotient both have this many words, it pays to turn the division into multiplications.
constexpr std::uint32_t kRecursiveDivisionWords = 192;

Division divide_by_word(Vm& vm, Value a, Value b) {
  const View x(vm, a);
  const View y(vm, b);
  const Word divisor = y.words().front();
  const Draft draft(vm, x.negative() != y.negative(), x.size(), a);
  if (draft.failed()) return {kFailed, kFailed};
  const std::int64_t rest = magnitude::divide_by_word(draft.words(), x.words(), divisor);
  const Root quotient(vm, draft.finish());
  return {quotient, make_integer(vm, x.negative() ? -rest : rest)};
}

Division divide_long(Vm& vm, Value a, Value b) {
  const View x(vm, a);
  const View y(vm, b);
  const magnitude::DivisionRoom room = magnitude::room_to_divide(x.size(), y.size());
  const Draft quotient(vm, x.negative() != y.negative(), room.quotient, a, b);
  const Root kept(vm, quotient.record());
  const Draft remainder(vm, x.negative(), room.scratch, a, b);
  if (remainder.failed()) return {kFailed, kFailed};
  Pacer pacer(vm);
  magnitude::divide(quotient.words(), remainder.words(), x.words(), y.words(), pacer);
  return {quotient.finish(), remainder.finish(y.size())};
}

// The integer with the sign of `a` and its `count` low words, or all but those.
enum class Part : bool { Low, High };
Value part_of(Heap& heap, Value a, Part part, std::uint32_t count) {
  const View x(heap, a);
  const std::uint32_t low = std::min(count, x.size());
  const Draft result(heap, x.negative(), part == Part::Low ? low : x.size() - low, a);
  if (result.failed()) return kFailed;
  std::ranges::copy(part == Part::Low ? x.words().first(low) : x.words().subspan(low), result.words().begin());
  return result.finish();
}

// Divides `a` without its `count` low words, then brings those down beside the remainder.
Division divide_high_part(Vm& vm, Value a, Value b, std::uint32_t count) {
  const Root kept(vm, b);
  const Division high = divide(vm, part_of(vm, a, Part::High, count), b);
  const Root quotient(vm, high.quotient);
  const Root rest(vm, shift_left(vm, high.remainder, count * kWordBits));
  return {quotient, add(vm, rest, part_of(vm, a, Part::Low, count))};
}

// A long quotient is found one half at a time.
Division divide_in_halves(Vm& vm, Value a, Value b, std::uint32_t half) {
  const Division high = divide_high_part(vm, a, b, half);
  const Root high_quotient(vm, high.quotient);
  const Division low = divide(vm, high.remainder, b);
  const Root low_quotient(vm, low.quotient);
  const Root remainder(vm, low.remainder);
  return {add(vm, shift_left(vm, high_quotient, half * kWordBits), low_quotient), remainder};
}

// A short quotient hardly depends on the divisor's low words: without them it is at most one too far from zero.
Division divide_by_top(Vm& vm, Value a, Value b, std::uint32_t dropped) {
  const Division estimate = divide_high_part(vm, a, part_of(vm, b, Part::High, dropped), dropped);
  Root quotient(vm, estimate.quotient);
  Root remainder(vm, estimate.remainder);
  remainder = subtract(vm, remainder, multiply(vm, quotient, part_of(vm, b, Part::Low, dropped)));
  if (*remainder != kZero && is_negative(vm, remainder) != is_negative(vm, a)) {
    const Value step = is_negative(vm, quotient) ? kMinusOne : kOne;
    quotient = subtract(vm, quotient, step);
    remainder = add(vm, remainder, multiply(vm, b, step));
  }
  return {quotient, remainder};
}

// Burnikel and Ziegler's method. Every second level of recursion halves the quotient.
Division divide_recursively(Vm& vm, Value a, Value b, std::uint32_t quotient_size, std::uint32_t divisor_size) {
  if (vm.should_stop()) return {kFailed, kFailed};
  const Root kept_a(vm, a);
  const Root kept_b(vm, b);
  if (divisor_size <= quotient_size + 1) return divide_in_halves(vm, a, b, quotient_size / 2);
  return divide_by_top(vm, a, b, divisor_size - quotient_size - 1);
}

// What several steps of Euclid's algorithm make of (a, b): each row holds a factor for a and one for b.
struct Row {
  std::int64_t of_a;
  std::int64_t of_b;
};

// Lehmer's method: runs Euclid's algorithm on the leading bits for as long as the bits behind them cannot matter.
std::pair<Row, Row> leading_steps(const View& a, const View& b) {
  const std::uint32_t position = a.bit_length() - kSmallBits;
  auto x = static_cast<std::int64_t>(a.bits_from(position));
  auto y = static_cast<std::int64_t>(b.bits_from(position));
  Row first{1, 0};
  Row second{0, 1};
  while (y + second.of_a > 0 && y + second.of_b > 0) {
    const std::int64_t quotient = (x + first.of_a) / (y + second.of_a);
    if (quotient > INT32_MAX || quotient != (x + first.of_b) / (y + second.of_b)) break;
    const Row next{first.of_a - quotient * second.of_a, first.of_b - quotient * second.of_b};
    if (absolute(next.of_b) > INT32_MAX) break;
    first = std::exchange(second, next);
    x = std::exchange(y, x - quotient * y);
  }
  return {first, second};
}

// The factors have opposite signs and 31 bits, so no sum overflows; the result lies between 0 and a.
Value apply_row(Heap& heap, Row row, Value a, Value b) {
  const View x(heap, a);
  const View y(heap, b);
  const Draft result(heap, false, x.size(), a, b);
  if (result.failed()) return kFailed;
  const Buffer words = result.words();
  const magnitude::Words a_words = x.words();
  const magnitude::Words b_words = y.words();
  std::int64_t carry = 0;
  for (std::size_t i = 0; i < words.size(); ++i) {
    carry += row.of_a * a_words[i] + row.of_b * (i < b_words.size() ? b_words[i] : 0);
    words[i] = static_cast<Word>(carry);
    carry >>= kWordBits;
  }
  return result.finish();
}

Value small_gcd(Heap& heap, std::uint64_t a, std::uint64_t b) {
  while (b != 0) a = std::exchange(b, a % b);
  return make_integer(heap, static_cast<std::int64_t>(a));
}

}  // namespace

Value fail_division_by_zero(Heap& heap) { return heap.fail("division by zero"); }

Division divide(Vm& vm, Value a, Value b) {
  if (const auto x = small(vm, a), y = small(vm, b); x && y && *y != 0) {
    const Root quotient(vm, make_integer(vm, *x / *y));
    return {quotient, make_integer(vm, *x % *y)};
  }
  if (b == kOne) return {a, kZero};
  const std::uint32_t dividend_size = View(vm, a).size();
  const std::uint32_t divisor_size = View(vm, b).size();
  if (divisor_size == 0) return {fail_division_by_zero(vm), kFailed};
  if (dividend_size < divisor_size) return {kZero, a};
  if (kOptimiseForSize) return divide_long(vm, a, b);
  if (divisor_size == 1) return divide_by_word(vm, a, b);
  const std::uint32_t quotient_size = dividend_size - divisor_size + 1;
  if (std::min(quotient_size, divisor_size) < kRecursiveDivisionWords) return divide_long(vm, a, b);
  return divide_recursively(vm, a, b, quotient_size, divisor_size);
}

Division floor_divide(Vm& vm, Value a, Value b) {
  const Root kept(vm, b);
  const Division truncated = divide(vm, a, b);
  if (truncated.remainder == kZero || is_negative(vm, truncated.remainder) == is_negative(vm, b)) return truncated;
  const Root remainder(vm, truncated.remainder);
  const Root quotient(vm, subtract(vm, truncated.quotient, kOne));
  return {quotient, add(vm, remainder, b)};
}

Value gcd(Vm& vm, Value a, Value b) {
  Root smaller(vm, b);
  Root larger(vm, abs(vm, a));
  smaller = abs(vm, smaller);
  for (Pacer pacer(vm);;) {
    if (const auto x = small(vm, larger), y = small(vm, smaller); x && y) {
      return small_gcd(vm, absolute(*x), absolute(*y));
    }
    const View x(vm, larger);
    const View y(vm, smaller);
    if (y.size() == 0 || pacer.should_stop(x.size())) return larger;

    const bool can_leap = !kOptimiseForSize && x.bit_length() > kSmallBits && x.bit_length() >= y.bit_length();
    const auto [first, second] = can_leap ? leading_steps(x, y) : std::pair<Row, Row>{};
    const bool leaps = can_leap && first.of_b != 0;
    const Root next(vm, leaps ? apply_row(vm, first, larger, smaller) : *smaller);
    smaller = leaps ? apply_row(vm, second, larger, smaller) : divide(vm, larger, smaller).remainder;
    larger = *next;
  }
}

// The root of the top half gives the top half of the root, and one step of Newton's method the rest.
Value square_root(Vm& vm, Value a) {
  constexpr std::uint32_t kExactInDouble = 52;
  const View x(vm, a);
  if (x.bit_length() <= kExactInDouble) {
    return Value::fixnum(static_cast<std::int32_t>(std::sqrt(static_cast<double>(x.bits_from(0)))));
  }
  const Root kept(vm, a);
  const std::uint32_t quarter = (x.bit_length() - 3) / 4;
  Root root(vm, shift_left(vm, square_root(vm, shift_right(vm, a, 2 * quarter)), quarter));
  root = shift_right(vm, add(vm, root, quotient(vm, a, root)), 1);
  return std::is_gt(compare(vm, multiply(vm, root, root), a)) ? subtract(vm, root, kOne) : *root;
}

}  // namespace cradle::vm::integer
