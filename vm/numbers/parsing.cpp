// Reads numbers: the syntax of R7RS, with R4RS's # for an unknown digit and its exponent markers, a point in any radix,
// and in the lispme dialect an imaginary number with no sign. The whole text is checked before anything is computed, so
// a symbol that starts like a number costs nothing and cannot fail.
#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>

#include "vm/numbers/bignum.h"
#include "vm/numbers/decimal.h"
#include "vm/numbers/digits.h"
#include "vm/numbers/floats.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"
#include "vm/numbers/reals.h"
#include "vm/numbers/tower.h"
#include "vm/numbers/transcendentals.h"

namespace cradle::vm {
namespace {

// Beyond this an exponent means zero, infinity or too much, whatever the digits are.
constexpr std::int32_t kExponentLimit = 200'000'000;

enum class Exactness : std::uint8_t { AsWritten, Exact, Inexact };

// Positions in the text.
struct Digits {
  std::uint32_t start = 0;
  std::uint32_t end = 0;

  std::uint32_t size() const { return end - start; }
};

struct RealSyntax {
  enum Form : std::uint8_t { Absent, Unit, Infinity, NotANumber, Written };

  Form form = Absent;
  bool has_sign = false;
  bool negative = false;
  bool looks_inexact = false;
  Digits whole;
  Digits fraction;
  Digits denominator;
  std::int32_t exponent = 0;
};

struct NumberSyntax {
  std::uint32_t radix = 10;
  Exactness exactness = Exactness::AsWritten;
  bool is_polar = false;
  RealSyntax first;   // The real part or the magnitude.
  RealSyntax second;  // The imaginary part or the angle.
};

class Scanner {
 public:
  Scanner(std::string_view text, NumberSyntax& syntax) : text_(text), syntax_(syntax) {}

  bool scan_number(Dialect dialect) {
    if (!scan_prefixes() || !scan_real(syntax_.first)) return false;
    if (accept("i")) {
      std::swap(syntax_.first, syntax_.second);
      return at_end() && (syntax_.second.has_sign || dialect == Dialect::LispMe);
    }
    if (syntax_.first.form == RealSyntax::Unit) return false;
    if (at_end()) return true;
    syntax_.is_polar = accept("@");
    if (!scan_real(syntax_.second)) return false;
    if (syntax_.is_polar) return syntax_.second.form != RealSyntax::Unit && at_end();
    return syntax_.second.has_sign && accept("i") && at_end();
  }

 private:
  bool at_end() const { return position_ == text_.size(); }
  char peek(std::size_t ahead = 0) const { return position_ + ahead < text_.size() ? text_[position_ + ahead] : '\0'; }

  // `word` is in lower case, and matches either.
  bool accept(const char* word) {
    std::uint32_t length = 0;
    for (; word[length] != 0; ++length) {
      const char found = peek(length);
      if ((found >= 'A' && found <= 'Z' ? found - 'A' + 'a' : found) != word[length]) return false;
    }
    position_ += length;
    return true;
  }

  bool scan_prefixes() {
    bool has_radix = false;
    while (accept("#")) {
      if (syntax_.exactness == Exactness::AsWritten && scan_exactness()) continue;
      if (std::exchange(has_radix, true) || !scan_radix()) return false;
    }
    return true;
  }

  bool scan_exactness() {
    if (accept("e")) {
      syntax_.exactness = Exactness::Exact;
    } else if (accept("i")) {
      syntax_.exactness = Exactness::Inexact;
    }
    return syntax_.exactness != Exactness::AsWritten;
  }

  bool scan_radix() {
    struct Prefix {
      const char* letter;
      std::uint32_t radix;
    };
    static constexpr std::array<Prefix, 4> kPrefixes{{{"b", 2}, {"o", 8}, {"d", 10}, {"x", 16}}};
    return std::ranges::any_of(kPrefixes, [this](const Prefix& prefix) {
      syntax_.radix = prefix.radix;
      return accept(prefix.letter);
    });
  }

  // A sign alone passes too, as the unit that it is before an i.
  bool scan_real(RealSyntax& real) {
    real.negative = accept("-");
    real.has_sign = real.negative || accept("+");
    if (real.has_sign && accept("inf.0")) {
      real.form = RealSyntax::Infinity;
    } else if (real.has_sign && accept("nan.0")) {
      real.form = RealSyntax::NotANumber;
    } else if (peek() == '.' || digit_value(peek()) < syntax_.radix) {
      real.form = RealSyntax::Written;
      return scan_unsigned(real);
    } else {
      real.form = RealSyntax::Unit;
      return real.has_sign;
    }
    return syntax_.exactness != Exactness::Exact;
  }

  bool scan_unsigned(RealSyntax& real) {
    real.whole = scan_digits(real, {position_, position_});
    if (real.whole.size() != 0 && accept("/")) {
      real.denominator = scan_digits(real, {position_, position_});
      return real.denominator.size() != 0;
    }
    if (accept(".")) {
      real.fraction = scan_digits(real, real.whole);
      real.looks_inexact = true;
    }
    return real.whole.size() + real.fraction.size() != 0 && scan_exponent(real);
  }

  // A # must come after a digit, here or in `before`, and no digit may come after it.
  Digits scan_digits(RealSyntax& real, Digits before) {
    const std::uint32_t start = position_;
    if (before.size() == 0 || text_[before.end - 1] != '#') {
      while (digit_value(peek()) < syntax_.radix) ++position_;
    }
    while (before.size() + position_ - start != 0 && accept("#")) real.looks_inexact = true;
    return {start, position_};
  }

  bool scan_exponent(RealSyntax& real) {
    if (syntax_.radix != 10 || !(accept("e") || accept("s") || accept("f") || accept("d") || accept("l"))) return true;
    const bool negative = accept("-");
    if (!negative) accept("+");
    const std::uint32_t start = position_;
    std::int32_t size = 0;
    for (; digit_value(peek()) < 10; ++position_) {
      size = std::min(size * 10 + static_cast<std::int32_t>(digit_value(peek())), kExponentLimit);
    }
    real.exponent = negative ? -size : size;
    real.looks_inexact = true;
    return position_ != start;
  }

  std::string_view text_;
  NumberSyntax& syntax_;
  std::uint32_t position_ = 0;
};

class NumberBuilder {
 public:
  NumberBuilder(Vm& vm, Value text, const NumberSyntax& syntax) : vm_(vm), text_(vm, text), syntax_(syntax) {}

  Value build_number() {
    const Root first(vm_, build_real(syntax_.first));
    const Value second = build_real(syntax_.second);
    if (!first->is_true() || !second.is_true()) return kFalse;
    if (!syntax_.is_polar) return number::make_rectangular(vm_, first, second);
    const Transcendentals* math = Transcendentals::of(vm_);
    if (math == nullptr) return Transcendentals::fail_missing(vm_);
    const Value z = math->make_polar(vm_, first, second);
    return syntax_.exactness == Exactness::Exact ? number::to_exact(vm_, z) : z;
  }

 private:
  // #f for a zero denominator.
  Value build_real(const RealSyntax& real) {
    if (real.form == RealSyntax::Absent) return integer::kZero;
    const bool inexact =
        syntax_.exactness == Exactness::AsWritten ? real.looks_inexact : syntax_.exactness == Exactness::Inexact;
    Value size = build_magnitude(real, inexact);
    if (!size.is_true()) return kFalse;
    if (inexact) size = real::to_inexact(vm_, size);
    return real.negative ? real::negate(vm_, size) : size;
  }

  Value build_magnitude(const RealSyntax& real, bool inexact) {
    if (real.form == RealSyntax::Unit) return integer::kOne;
    if (real.form == RealSyntax::Infinity) return vm_.make_float(floats::kInfinity);
    if (real.form == RealSyntax::NotANumber) return vm_.make_float(floats::kNotANumber);

    Root digits(vm_, natural(real.whole));
    if (real.denominator.size() != 0) {
      const Value denominator = natural(real.denominator);
      return denominator == integer::kZero ? kFalse : real::divide(vm_, digits, denominator);
    }
    if (real.fraction.size() != 0) {
      digits = integer::multiply(vm_, digits, radix_to(real.fraction.size()));
      digits = integer::add(vm_, digits, natural(real.fraction));
    }
    const std::int32_t exponent = real.exponent - static_cast<std::int32_t>(real.fraction.size());
    if (exponent == 0 || *digits == integer::kZero) return digits;
    if (inexact && syntax_.radix == 10) return vm_.make_float(decimal::nearest_double(vm_, digits, exponent));
    if (!inexact && std::abs(real.exponent) == kExponentLimit) return integer::fail_too_large(vm_);
    const Value scale = radix_to(static_cast<std::uint32_t>(std::abs(exponent)));
    return exponent > 0 ? integer::multiply(vm_, digits, scale) : real::exact_quotient(vm_, digits, scale);
  }

  Value natural(Digits digits) { return read_natural(vm_, text_, digits.start, digits.end, syntax_.radix); }
  Value radix_to(std::uint32_t exponent) { return integer::power(vm_, Value::count(syntax_.radix), exponent); }

  Vm& vm_;
  Root text_;
  const NumberSyntax& syntax_;
};

}  // namespace

Value parse_number(Vm& vm, Value text, std::uint32_t radix) {
  NumberSyntax syntax;
  syntax.radix = radix;
  Scanner scanner(vm.text(text), syntax);
  if (!scanner.scan_number(vm.dialect())) return kFalse;
  const Value number = NumberBuilder(vm, text, syntax).build_number();
  return vm.failed() ? kFailed : number;
}

}  // namespace cradle::vm
