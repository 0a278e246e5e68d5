// Writes numbers. In the r7rs dialect, whatever is written reads back as the same number.
#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdlib>

#include "vm/numbers/bignum.h"
#include "vm/numbers/decimal.h"
#include "vm/numbers/digits.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"
#include "vm/numbers/reals.h"
#include "vm/numbers/tower.h"

namespace cradle::vm {
namespace {

// How a dialect writes a float in decimal. A number goes without an exponent if that of its first digit lies between
// the first two bounds or, up to the third, if it needs few zeros after its digits.
struct FloatStyle {
  decimal::Decimal (*to_decimal)(Vm&, double);
  int least_plain;
  int most_plain;
  int most_plain_with_few_zeros;
  const char* empty_fraction;
  const char* exponent_plus;
};

constexpr int kFewZeros = 3;
constexpr FloatStyle kR7rsStyle{decimal::shortest, -7, 6, 20, ".0", "e+"};
constexpr FloatStyle kLispMeStyle{decimal::fifteen_digits, -4, 14, 14, "", "e"};

class NumberPrinter {
 public:
  NumberPrinter(Vm& vm, std::uint32_t radix, Sink& sink)
      : vm_(vm),
        radix_(radix),
        sink_(sink),
        is_lispme_(vm.dialect() == Dialect::LispMe),
        style_(is_lispme_ ? kLispMeStyle : kR7rsStyle) {}

  void put_number(Value z) {
    if (!number::is_exact(vm_, z) && !has_fractions()) sink_.put("#i");
    if (!vm_.is(z, Kind::Complex)) return put_real(z, "");
    const Value real = number::real_part(vm_, z);
    const Value imaginary = number::imaginary_part(vm_, z);
    const bool shows_real = is_lispme_ ? std::is_neq(real::sign(vm_, real)) : real != integer::kZero;
    if (shows_real) put_real(real, "");
    if (is_unit(imaginary)) return sink_.put(std::is_lt(real::sign(vm_, imaginary)) ? "-i" : "+i");
    put_real(imaginary, shows_real || !is_lispme_ ? "+" : "");
    sink_.put("i");
  }

 private:
  // In the other radixes most floats have no last digit, so they are written as ratios.
  bool has_fractions() const { return radix_ == 10 || std::has_single_bit(radix_); }

  bool is_unit(Value a) const {
    return a == integer::kOne || a == integer::kMinusOne || (is_lispme_ && std::fabs(vm_.float_value(a)) == 1);
  }

  void put_real(Value a, const char* plus) {
    if (a.is_float()) return put_float(vm_.float_value(a), plus);
    sink_.put(std::is_lt(real::sign(vm_, a)) ? "-" : plus);
    put_magnitude(a);
  }

  void put_magnitude(Value exact) {
    const Root kept(vm_, exact);
    put_natural(vm_, integer::abs(vm_, real::numerator(vm_, exact)), radix_, sink_);
    if (!vm_.is(exact, Kind::Ratio)) return;
    sink_.put("/");
    put_natural(vm_, integer::abs(vm_, real::denominator(vm_, exact)), radix_, sink_);
  }

  void put_float(double number, const char* plus) {
    if (std::isnan(number)) return sink_.put("+nan.0");
    if (std::isinf(number)) return sink_.put(number < 0 ? "-inf.0" : "+inf.0");
    sink_.put(std::signbit(number) && (number != 0 || !is_lispme_) ? "-" : plus);
    const double size = std::fabs(number);
    if (radix_ == 10) return put_decimal(size == 0 ? decimal::Decimal{0, 0} : style_.to_decimal(vm_, size));
    const double whole = has_fractions() ? std::floor(size) : size;
    put_magnitude(real::to_exact(vm_, vm_.make_float(whole)));
    if (has_fractions()) put_binary_fraction(size - whole);
  }

  // The radix is a power of two, so each step is exact.
  void put_binary_fraction(double fraction) {
    sink_.put(fraction == 0 ? style_.empty_fraction : ".");
    while (fraction != 0) {
      fraction *= radix_;
      const auto digit = static_cast<std::uint32_t>(fraction);
      sink_.put(ShortDigits(digit, radix_).text());
      fraction -= digit;
    }
  }

  void put_decimal(decimal::Decimal decimal) {
    const ShortDigits digits(decimal.digits, 10);
    const int leading = static_cast<int>(digits.text().size()) + decimal.exponent - 1;
    const int most = decimal.exponent <= kFewZeros ? style_.most_plain_with_few_zeros : style_.most_plain;
    if (leading >= style_.least_plain && leading <= most) return put_with_point(digits.text(), leading + 1);
    put_with_point(digits.text(), 1);
    sink_.put(leading < 0 ? "e-" : style_.exponent_plus);
    sink_.put_number(static_cast<std::uint64_t>(std::abs(leading)));
  }

  // The point comes after that many digits, which may be more than there are, or fewer than none.
  void put_with_point(std::string_view digits, int point) {
    const int count = static_cast<int>(digits.size());
    const auto whole = static_cast<std::size_t>(std::clamp(point, 0, count));
    sink_.put(whole == 0 ? "0" : std::string_view(digits.data(), whole));
    put_zeros(point - count);
    if (point >= count) return sink_.put(style_.empty_fraction);
    sink_.put(".");
    put_zeros(-point);
    digits.remove_prefix(whole);
    sink_.put(digits);
  }

  void put_zeros(int count) {
    for (; count > 0; --count) sink_.put("0");
  }

  Vm& vm_;
  std::uint32_t radix_;
  Sink& sink_;
  bool is_lispme_;
  const FloatStyle& style_;
};

}  // namespace

void print_number(Vm& vm, Value number, std::uint32_t radix, Sink& sink) {
  if (number.is_fixnum()) {
    if (number.as_fixnum() < 0) sink.put("-");
    return sink.put(ShortDigits(integer::absolute(number.as_fixnum()), radix).text());
  }
  const Root kept(vm, number);
  NumberPrinter(vm, radix, sink).put_number(number);
}

}  // namespace cradle::vm
