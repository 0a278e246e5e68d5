// Comparison, addition, multiplication, shifts and powers. Each tries 64-bit arithmetic first, because a fixnum is
// narrow and many programs live just beyond it.
#include "vm/numbers/integers.h"

#include <algorithm>
#include <bit>
#include <climits>

#include "vm/numbers/bignum.h"
#include "vm/numbers/numbers.h"
#include "vm/pacer.h"

namespace cradle::vm::integer {
namespace {

using magnitude::Buffer;
using magnitude::kWordBits;

enum class Sign : bool { Plus, Minus };

// a + b or a - b.
Value combine(Heap& heap, Value a, Sign sign, Value b) {
  if (const auto x = small(heap, a), y = small(heap, b); x && y) {
    return make_integer(heap, sign == Sign::Plus ? *x + *y : *x - *y);
  }
  const View x(heap, a);
  const View y(heap, b);
  const bool y_negative = y.negative() != (sign == Sign::Minus);
  const bool x_leads = std::is_gteq(magnitude::compare(x.words(), y.words()));
  const View& larger = x_leads ? x : y;
  const View& smaller = x_leads ? y : x;

  const Draft result(heap, x_leads ? x.negative() : y_negative, larger.size() + 1, a, b);
  if (result.failed()) return kFailed;
  const Buffer words = result.words();
  const auto operation = x.negative() == y_negative ? magnitude::add : magnitude::subtract;
  words.back() = operation(words, larger.words(), smaller.words());
  return result.finish();
}

Value complement(Heap& heap, Value a) { return subtract(heap, kMinusOne, a); }

Value shift_magnitude_right(Heap& heap, Value a, std::uint32_t bits) {
  const View x(heap, a);
  const std::uint32_t dropped = bits / kWordBits;
  if (dropped >= x.size()) return kZero;
  const Draft result(heap, false, x.size() - dropped, a);
  if (result.failed()) return kFailed;
  magnitude::shift_right(result.words(), x.words().subspan(dropped), bits % kWordBits);
  return result.finish();
}

}  // namespace

bool is_negative(const Heap& heap, Value a) { return a.is_fixnum() ? a.as_fixnum() < 0 : View(heap, a).negative(); }

bool is_odd(const Heap& heap, Value a) {
  return a.is_fixnum() ? a.as_fixnum() % 2 != 0 : View(heap, a).has_bits_below(1);
}

std::uint32_t bit_length(const Heap& heap, Value a) { return View(heap, a).bit_length(); }

std::strong_ordering compare(const Heap& heap, Value a, Value b) {
  if (a.is_fixnum() && b.is_fixnum()) return a.as_fixnum() <=> b.as_fixnum();
  const View x(heap, a);
  const View y(heap, b);
  if (x.negative() != y.negative()) return x.negative() ? std::strong_ordering::less : std::strong_ordering::greater;
  return x.negative() ? magnitude::compare(y.words(), x.words()) : magnitude::compare(x.words(), y.words());
}

Value negate(Heap& heap, Value a) { return subtract(heap, kZero, a); }
Value abs(Heap& heap, Value a) { return is_negative(heap, a) ? negate(heap, a) : a; }
Value add(Heap& heap, Value a, Value b) { return combine(heap, a, Sign::Plus, b); }
Value subtract(Heap& heap, Value a, Value b) { return combine(heap, a, Sign::Minus, b); }

Value multiply(Vm& vm, Value a, Value b) {
  if (a.is_fixnum() && b.is_fixnum()) return make_integer(vm, std::int64_t{a.as_fixnum()} * b.as_fixnum());
  const View x(vm, a);
  const View y(vm, b);
  const std::size_t size = x.size() + y.size();
  const std::size_t scratch = magnitude::scratch_to_multiply(x.size(), y.size());
  const Draft product(vm, x.negative() != y.negative(), size + scratch, a, b);
  if (product.failed()) return kFailed;
  const Buffer words = product.words();
  Pacer pacer(vm);
  magnitude::multiply(words.first(size), x.words(), y.words(), words.subspan(size), pacer);
  return product.finish(size);
}

Value shift_left(Heap& heap, Value a, std::uint32_t bits) {
  if (a.is_fixnum() && bits <= kWordBits) return make_integer(heap, std::int64_t{a.as_fixnum()} << bits);
  if (a == kZero || bits == 0) return a;
  const View x(heap, a);
  const Draft result(heap, x.negative(), x.size() + bits / kWordBits + 1, a);
  if (result.failed()) return kFailed;
  const Buffer words = result.words().subspan(bits / kWordBits);
  words.back() = magnitude::shift_left(words, x.words(), bits % kWordBits);
  return result.finish();
}

Value shift_right(Heap& heap, Value a, std::uint32_t bits) {
  if (const auto x = small(heap, a)) return make_integer(heap, *x >> (bits < kSmallBits ? bits : kSmallBits));
  if (!is_negative(heap, a)) return shift_magnitude_right(heap, a, bits);
  return complement(heap, shift_magnitude_right(heap, complement(heap, a), bits));
}

bool can_square(const Heap& heap, std::uint32_t length, std::uint32_t times) {
  if (length <= 1) return true;
  // The last squaring holds its operand, its result and as much scratch: two and a half times the result.
  const std::uint64_t room = std::min<std::uint64_t>(heap.limits().heap_bytes / 5 * 2 * CHAR_BIT, Value::kMaxFixnum);
  return times < kWordBits && std::uint64_t{length - 1} << times <= room;
}

Value power(Vm& vm, Value base, std::uint32_t exponent) {
  const Root kept(vm, base);
  Root result(vm, kOne);
  for (auto bit = static_cast<std::uint32_t>(std::bit_width(exponent)); bit-- > 0;) {
    result = multiply(vm, result, result);
    if ((exponent >> bit & 1) != 0) result = multiply(vm, result, base);
    if (!can_square(vm, bit_length(vm, result), bit)) return fail_too_large(vm);
  }
  return result;
}

}  // namespace cradle::vm::integer
