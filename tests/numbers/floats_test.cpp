// Floats against the C and C++ libraries: reading is exact, writing is shortest, and conversions round once.
#include <algorithm>
#include <array>
#include <bit>
#include <cfloat>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <vector>

#include "tests/numbers/workbench.h"
#include "tests/support/catch.h"
#include "vm/numbers/decimal.h"
#include "vm/numbers/numbers.h"
#include "vm/numbers/reals.h"
#include "vm/numbers/soft_float.h"

namespace cradle::vm {
namespace {

using tests::Workbench;

// Positive doubles: those around each power of two and of ten, short decimals, and random ones.
void sweep(const std::function<void(Workbench&, double)>& check) {
  for (const Stress stress : {Stress::None, Stress::Young, Stress::Full}) {
    Workbench bench(stress);
    const int stride = stress == Stress::None ? 1 : 100;
    const auto check_around = [&](double number) {
      for (const double near : {std::nextafter(number, 0), number, std::nextafter(number, DBL_MAX)}) {
        if (near > 0) check(bench, near);
      }
    };
    for (int exponent = -1074; exponent < 1024; exponent += stride) check_around(std::ldexp(1, exponent));
    for (int exponent = -323; exponent <= 308; exponent += stride) check_around(std::pow(10, exponent));
    check_around(DBL_MAX);
    for (int round = 0; round < 3000; round += stride) {
      check_around(std::fabs(bench.finite_double()));
      check_around(std::fabs(bench.integer(56).get_d()) / std::pow(10, bench.below(23)));
    }
    REQUIRE_FALSE(bench.vm.failed());
  }
}

template <typename... Precision>
decimal::Decimal library_digits(double number, Precision... precision) {
  std::array<char, 32> buffer{};
  std::to_chars(buffer.begin(), buffer.end(), number, std::chars_format::scientific, precision...);
  std::string text = buffer.data();
  std::erase(text, '.');
  const int exponent = std::stoi(text.substr(text.find('e') + 1));
  text.resize(text.find_last_not_of('0', text.find('e') - 1) + 1);
  return {std::stoull(text), exponent + 1 - static_cast<int>(text.size())};
}

std::string text_of(decimal::Decimal decimal) {
  return std::to_string(decimal.digits) + "e" + std::to_string(decimal.exponent);
}

std::uint64_t bits_of(double number) { return std::bit_cast<std::uint64_t>(number); }

void require_read_as_strtod(Workbench& bench, const std::string& text) {
  CAPTURE(text);
  const Value number = bench.parse(text);
  REQUIRE(number.is_float());
  REQUIRE(bits_of(bench.vm.float_value(number)) == bits_of(std::strtod(text.c_str(), nullptr)));
}

TEST_CASE("floats are written with the fewest and nearest digits, or with the nearest fifteen") {
  sweep([](Workbench& bench, double number) {
    REQUIRE(text_of(decimal::shortest(bench.vm, number)) == text_of(library_digits(number)));
    REQUIRE(text_of(decimal::fifteen_digits(bench.vm, number)) == text_of(library_digits(number, 14)));
  });
}

TEST_CASE("floats survive being written, in any radix") {
  sweep([](Workbench& bench, double size) {
    const double number = bench.below(2) == 0 ? size : -size;
    for (const auto radix : {10U, static_cast<std::uint32_t>(2 + bench.below(35))}) {
      const std::string text = bench.print(bench.vm.make_float(number), radix);
      CAPTURE(text, radix);
      REQUIRE(bits_of(to_double(bench.vm, bench.parse(text, radix))) == bits_of(number));
    }
  });
}

TEST_CASE("the midpoint between two floats, and whatever lies a hair from it, rounds as strtod rounds") {
  sweep([](Workbench& bench, double number) {
    const double below = std::nextafter(number, 0);
    const mpq_class midpoint = mpq_class(number) + (mpq_class(number) - mpq_class(below)) / 2;
    const unsigned long places = mpz_sizeinbase(midpoint.get_den_mpz_t(), 2) + 20;
    mpz_class scale;
    mpz_ui_pow_ui(scale.get_mpz_t(), 10, places);
    const mpz_class digits = mpz_class(midpoint * scale) + static_cast<long>(bench.below(3)) - 1;
    const std::string text = digits.get_str() + "e-" + std::to_string(places);
    require_read_as_strtod(bench, text);
    REQUIRE(to_double(bench.vm, bench.make(mpq_class(digits) / scale)) == std::strtod(text.c_str(), nullptr));
  });
}

TEST_CASE("decimals of any length and exponent are read as strtod reads them") {
  Workbench bench;
  for (int round = 0; round < 20'000; ++round) {
    std::string text = bench.integer(round % 2 == 0 ? 56 : 200).get_str();
    text.insert(text.size() - bench.below(text.size()), ".");
    const long reach = round % 3 == 0 ? 400 : 25;
    require_read_as_strtod(bench, text + "e" + std::to_string(static_cast<long>(bench.below(2 * reach)) - reach));
  }
  for (const char* text : {"1e99999999999999999999", "-1e-99999999999999999999", "0e999999999", "-0.0", ".5", "5."}) {
    require_read_as_strtod(bench, text);
  }
}

TEST_CASE("a float is the exact number that GMP takes it for, and compares as that") {
  sweep([](Workbench& bench, double number) {
    Vm& vm = bench.vm;
    REQUIRE(bench.exact(real::to_exact(vm, vm.make_float(-number))) == mpq_class(-number));
    REQUIRE(to_double(vm, bench.make(mpq_class(-number))) == -number);
    const long side = static_cast<long>(bench.below(3)) - 1;
    const Root near(vm, bench.make(mpq_class(number) + mpq_class(side) / (mpz_class(1) << 1100)));
    REQUIRE((real::compare(vm, near, vm.make_float(number)) == (side <=> 0)));
  });
}

TEST_CASE("a board's arithmetic on doubles gives the bits that a processor's does") {
  const auto same = [](double x, double y) { return bits_of(x) == bits_of(y) || (std::isnan(x) && std::isnan(y)); };
  const auto agree = [&](double a, double b) {
    return same(soft_float::add(a, b), a + b) && same(soft_float::multiply(a, b), a * b) &&
           same(soft_float::divide(a, b), a / b) && same(soft_float::square_root(a), std::sqrt(a)) &&
           same(soft_float::nearest_integer(a), std::rint(a)) && same(soft_float::floor(a), std::floor(a)) &&
           soft_float::compare(a, b) == (a <=> b);
  };
  Workbench bench;
  std::vector<double> samples{0, 0.5, 1, 1.5, 2.5, 0x1p52, DBL_TRUE_MIN, DBL_MIN, DBL_MAX, HUGE_VAL, std::nan("")};
  while (samples.size() < 900) {
    samples.push_back(bench.finite_double());
    samples.push_back(std::nextafter(samples.back(), 0));
    samples.push_back(std::ldexp(bench.integer(53).get_d(), bench.below(4) == 0 ? -1074 : -30));
  }
  for (const double a : samples) {
    const auto agrees = [&](double b) { return agree(a, b) && agree(-a, b) && agree(a, -b) && agree(-a, -b); };
    const auto other = std::ranges::find_if_not(samples, agrees);
    CAPTURE(bits_of(a), other - samples.begin());
    REQUIRE((other == samples.end()));
  }
}

TEST_CASE("any short text is no number, or one that is written as it reads back") {
  const Dialect dialect = GENERATE(Dialect::R7rs, Dialect::LispMe);
  Workbench bench(Stress::None, dialect);
  const std::array<std::string, 16> pieces{"0", "1", "7",  "+",  "-",  ".", "/",      "e",
                                           "i", "#", "#e", "#i", "#x", "@", "+inf.0", "-nan.0"};
  int numbers = 0;
  for (int round = 0; round < 100'000; ++round) {
    std::string text;
    for (unsigned long count = bench.below(7); count > 0; --count) text += pieces[bench.below(pieces.size())];
    const Root number(bench.vm, bench.parse(text));
    if (bench.vm.take_fault().kind != FaultKind::None || *number == kFalse) continue;
    ++numbers;
    const std::string written = bench.print(number);
    CAPTURE(text, written);
    if (dialect == Dialect::R7rs) REQUIRE(numbers_eqv(bench.vm, bench.parse(written), number));
    REQUIRE(is_number(bench.vm, bench.parse(written)));
  }
  CHECK(numbers > 5'000);
}

TEST_CASE("only for a program from before R6RS are all inexact zeros alike") {
  const bool fold_case = GENERATE(false, true);
  Workbench bench;
  bench.vm.root_record().fold_case = fold_case;
  const Root zero(bench.vm, bench.parse("0.0"));
  CHECK(numbers_eqv(bench.vm, zero, bench.parse("-0.0")) == fold_case);
  CHECK(is_real(bench.vm, bench.parse("2.5+0.0i")) == fold_case);
  CHECK_FALSE(numbers_eqv(bench.vm, zero, bench.parse("0")));
}

TEST_CASE("a machine without the math module says so where it needs it") {
  const Toolkit nothing{};
  Workbench bench({.heap_bytes = 1 << 20}, nothing);
  CHECK(bench.print(bench.parse("1.5+2i")) == "1.5+2.0i");
  CHECK_THAT(bench.print(bench.parse("1@2")), ContainsSubstring("needs the math module"));
}

}  // namespace
}  // namespace cradle::vm
