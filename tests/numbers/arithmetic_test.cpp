// Exact arithmetic against GMP, on seeded numbers of every size at which the method changes.
#include <array>
#include <functional>
#include <optional>

#include "tests/numbers/workbench.h"
#include "tests/support/catch.h"
#include "vm/numbers/bitwise.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"
#include "vm/numbers/random.h"
#include "vm/numbers/reals.h"
#include "vm/numbers/tower.h"
#include "vm/tables/hashing.h"

namespace cradle::vm {
namespace {

using tests::Workbench;

// Runs a check many times on short numbers and a few times on long ones, plainly and under both kinds of stress.
void sweep(unsigned long most_bits, const std::function<void(Workbench&, unsigned long bits)>& check) {
  for (const Stress stress : {Stress::None, Stress::Young, Stress::Full}) {
    Workbench bench(stress);
    for (unsigned long bits = 66; bits <= most_bits; bits *= 3) {
      const unsigned long rounds = stress == Stress::None ? 200'000 / bits + 60 : 10'000 / bits + 3;
      for (unsigned long round = 0; round < rounds; ++round) check(bench, bits);
    }
    REQUIRE_FALSE(bench.vm.failed());
  }
}

int sign_of(std::partial_ordering ordering) { return std::is_lt(ordering) ? -1 : (std::is_gt(ordering) ? 1 : 0); }

mpz_class floor_of(const mpq_class& number) {
  mpz_class floor;
  mpz_fdiv_q(floor.get_mpz_t(), number.get_num_mpz_t(), number.get_den_mpz_t());
  return floor;
}

TEST_CASE("integers add, subtract, multiply and compare as GMP's do") {
  sweep(50'000, [](Workbench& bench, unsigned long bits) {
    const mpz_class a = bench.integer(bits);
    const mpz_class b = bench.below(8) == 0 ? mpz_class(bench.integer(8) - a) : bench.integer(bits);
    CAPTURE(a, b);
    REQUIRE(bench.exact(bench.apply(integer::add, a, b)) == a + b);
    REQUIRE(bench.exact(bench.apply(integer::subtract, a, b)) == a - b);
    REQUIRE(bench.exact(bench.apply(integer::multiply, a, b)) == a * b);
    REQUIRE(sign_of(bench.apply(integer::compare, a, b)) == sgn(a - b));
    REQUIRE(to_int64(bench.vm, bench.make(a)) == (a.fits_slong_p() ? std::optional(a.get_si()) : std::nullopt));
    REQUIRE(bench.exact(make_integer(bench.vm, a.get_si())) == a.get_si());
  });
}

TEST_CASE("integers divide as GMP's do") {
  sweep(50'000, [](Workbench& bench, unsigned long bits) {
    const mpz_class b = bench.integer(bits);
    const mpz_class a = b * bench.integer(bits) + bench.integer(bench.below(2) == 0 ? 2 : bits);
    if (b == 0) return;
    CAPTURE(a, b);
    const integer::Division truncated = bench.apply(integer::divide, a, b);
    REQUIRE(bench.exact(truncated.quotient) == mpz_class(a / b));
    REQUIRE(bench.exact(truncated.remainder) == mpz_class(a % b));
    const mpz_class floor = floor_of(mpq_class(a, b));
    const integer::Division floored = bench.apply(integer::floor_divide, a, b);
    REQUIRE(bench.exact(floored.quotient) == floor);
    REQUIRE(bench.exact(floored.remainder) == a - floor * b);
  });
}

TEST_CASE("greatest common divisors and square roots are GMP's") {
  sweep(20'000, [](Workbench& bench, unsigned long bits) {
    const mpz_class common = bench.integer(bits / 2);
    const mpz_class a = common * bench.integer(bits);
    const mpz_class b = common * bench.integer(bits);
    const mpz_class near_square = abs(common * common + bench.integer(bench.below(2) == 0 ? 1 : bits));
    CAPTURE(a, b, near_square);
    REQUIRE(bench.exact(bench.apply(integer::gcd, a, b)) == mpz_class(gcd(a, b)));
    REQUIRE(bench.exact(integer::square_root(bench.vm, bench.make(near_square))) == mpz_class(sqrt(near_square)));
  });
}

TEST_CASE("bits combine, shift and count as GMP's do") {
  sweep(2'000, [](Workbench& bench, unsigned long bits) {
    const mpz_class a = bench.integer(bits);
    const mpz_class b = bench.integer(bits);
    const auto count = static_cast<std::uint32_t>(bench.below(bits + 40));
    CAPTURE(a, b, count);
    const auto combined = [&](integer::Logic logic) {
      return bench.exact(bench.apply([=](Vm& vm, Value x, Value y) { return combine_bits(vm, logic, x, y); }, a, b));
    };
    REQUIRE(combined(integer::Logic::And) == mpz_class(a & b));
    REQUIRE(combined(integer::Logic::Or) == mpz_class(a | b));
    REQUIRE(combined(integer::Logic::Xor) == mpz_class(a ^ b));
    REQUIRE(bench.exact(integer::shift_left(bench.vm, bench.make(a), count)) == mpz_class(a << count));
    REQUIRE(bench.exact(integer::shift_right(bench.vm, bench.make(a), count)) == mpz_class(a >> count));
    const mpz_class plain = a < 0 ? mpz_class(~a) : a;
    REQUIRE(integer::bit_count(bench.vm, bench.make(a)) == mpz_popcount(plain.get_mpz_t()));
    REQUIRE(integer::length_without_sign(bench.vm, bench.make(a)) == (plain == 0 ? 0 : plain.get_str(2).size()));
  });
}

TEST_CASE("ratios add, multiply, divide, compare and round as GMP's do") {
  sweep(600, [](Workbench& bench, unsigned long bits) {
    const mpq_class a = bench.below(8) == 0 ? mpq_class(bench.integer(bits)) / 2 : bench.rational(bits);
    const mpq_class b = bench.below(8) == 0 ? mpq_class(bench.integer(2) - a) : bench.rational(bits);
    CAPTURE(a, b);
    REQUIRE(bench.exact(bench.apply(number::add, a, b)) == a + b);
    REQUIRE(bench.exact(bench.apply(number::subtract, a, b)) == a - b);
    REQUIRE(bench.exact(bench.apply(number::multiply, a, b)) == a * b);
    if (b != 0) REQUIRE(bench.exact(bench.apply(number::divide, a, b)) == a / b);
    REQUIRE(sign_of(bench.apply(real::compare, a, b)) == sgn(a - b));
    REQUIRE(bench.apply(numbers_eqv, a, b) == (a == b));
    REQUIRE(bench.exact(number::square_root(bench.vm, bench.make(a * a))) == abs(a));
    if (a != 0) REQUIRE(bench.exact(bench.apply(number::power, a, -3)) == 1 / (a * a * a));

    const auto rounded = [&](real::Rounding way) { return bench.exact(real::round(bench.vm, bench.make(a), way)); };
    const mpz_class nearest = floor_of(a + mpq_class(1, 2));
    REQUIRE(rounded(real::Rounding::Down) == floor_of(a));
    REQUIRE(rounded(real::Rounding::Up) == -floor_of(-a));
    REQUIRE(rounded(real::Rounding::TowardZero) == mpz_class(a));
    REQUIRE(rounded(real::Rounding::Nearest) == (a.get_den() == 2 && nearest % 2 != 0 ? nearest - 1 : nearest));
  });
}

TEST_CASE("exact complex numbers multiply, divide and take roots exactly") {
  sweep(200, [](Workbench& bench, unsigned long bits) {
    Vm& vm = bench.vm;
    const std::array<mpq_class, 4> parts{abs(bench.rational(bits)) + 1, bench.rational(bits), bench.rational(bits),
                                         bench.rational(bits)};
    const auto& [a, b, c, d] = parts;
    CAPTURE(a, b, c, d);
    const Root z(vm, bench.apply(number::make_rectangular, a, b));
    const Root product(vm, number::multiply(vm, z, bench.apply(number::make_rectangular, c, d)));
    REQUIRE(bench.exact(number::real_part(vm, product)) == a * c - b * d);
    REQUIRE(bench.exact(number::imaginary_part(vm, product)) == a * d + b * c);
    const Value quotient = number::divide(vm, product, z);
    REQUIRE(bench.exact(number::real_part(vm, quotient)) == c);
    REQUIRE(bench.exact(number::imaginary_part(vm, quotient)) == d);
    REQUIRE(numbers_eqv(vm, number::square_root(vm, number::power(vm, z, Value::fixnum(2))), z));
  });
}

TEST_CASE("integers are written and read in every radix as GMP's are") {
  sweep(50'000, [](Workbench& bench, unsigned long bits) {
    const auto radix = static_cast<std::uint32_t>(bench.below(2) == 0 ? 10 : 2 + bench.below(35));
    mpz_class number = bench.integer(bits);
    if (bench.below(3) == 0) {
      mpz_ui_pow_ui(number.get_mpz_t(), radix, bench.below(bits / 3));
      number += bench.integer(2);
    }
    const std::string text = number.get_str(static_cast<int>(radix));
    CAPTURE(radix);
    REQUIRE(bench.print(bench.make(number), radix) == text);
    REQUIRE(bench.exact(bench.parse(text, radix)) == number);
  });
}

TEST_CASE("a result that no heap could hold is refused before the work starts") {
  Workbench bench;
  bench.interrupt();  // Work of any length would notice this.
  const mpz_class huge = mpz_class(1) << 100;
  const auto refusal = ContainsSubstring("too large");
  for (const mpq_class& base : {mpq_class(2), mpq_class(-3), mpq_class(1, 3), mpq_class(huge)}) {
    CHECK_THAT(bench.print(bench.apply(number::power, base, 20'000'000)), refusal);
  }
  CHECK_THAT(bench.print(integer::shift_left(bench.vm, integer::kOne, UINT32_MAX)), refusal);
  CHECK_THAT(bench.print(bench.parse("#e1e99999999999999")), refusal);
}

TEST_CASE("long calculations can be interrupted") {
  Workbench bench;
  const mpz_class large = (mpz_class(1) << 400'000) / 7;
  const mpz_class other = (mpz_class(1) << 200'000) / 11 + 5;
  const auto was_stopped = [&] { return bench.vm.take_fault().kind == FaultKind::Stop; };
  bench.interrupt();
  for (const auto operation : {integer::multiply, integer::quotient, integer::gcd}) {
    bench.apply(operation, large, other);
    CHECK(was_stopped());
  }
  integer::square_root(bench.vm, bench.make(large));
  CHECK(was_stopped());
  bench.print(bench.make(large));
  CHECK(was_stopped());
  bench.parse(large.get_str());
  CHECK(was_stopped());
}

TEST_CASE("arithmetic in a nearly full heap gives the right result or a fault") {
  int faults = 0;
  int results = 0;
  for (std::size_t ballast = 0; ballast < 64'000; ballast += 61) {
    Workbench bench({.heap_bytes = 32 << 10}, standard_toolkit());
    const mpq_class a = bench.rational(9'000);
    const Root x(bench.vm, bench.make(a));
    const Root kept(bench.vm, bench.vm.make_record(Kind::Bytevector, ballast));
    const Value root = number::square_root(bench.vm, number::multiply(bench.vm, x, x));
    if (bench.vm.failed()) {
      ++faults;
    } else {
      ++results;
      REQUIRE(bench.exact(root) == abs(a));
    }
  }
  CHECK(faults > 0);
  CHECK(results > 0);
}

// What an image from outside may hold in place of numbers, beside a few proper ones.
Value make_misfits(Workbench& bench) {
  Vm& vm = bench.vm;
  Root list(vm, vm.list({Value::fixnum(0), Value::fixnum(1), Value::fixnum(-3)}));
  const auto add = [&](Value value) { list = vm.cons(value, list); };
  add(vm.make_float(2.5));
  add(bench.make((mpz_class(1) << 70) + 1));
  for (const Kind kind : {Kind::Bignum, Kind::NegativeBignum}) {
    for (const std::size_t length : {0U, 1U, 3U}) add(vm.make_record(kind, length));
    add(vm.make_record(kind, 4));
    vm.edit_words(vm.car(list))[0] = 1;
  }
  const Root parts(vm, vm.cons(kNil, list));
  add(vm.make_filled(Kind::Ratio, 0, kNil));
  for (const Kind kind : {Kind::Ratio, Kind::Complex}) {
    for (Value rest = parts; rest.is_pair(); rest = vm.cdr(rest)) {
      add(vm.make_tuple(kind, {vm.car(rest), Value::fixnum(2)}));
      add(vm.make_tuple(kind, {Value::fixnum(-2), vm.car(rest)}));
    }
    add(vm.make_record(kind, 2));
    for (const int part : {0, 1}) vm.set_slot(vm.car(list), part, vm.car(list));
  }
  return list;
}

TEST_CASE("malformed numbers lead to a number or a fault, and nothing worse") {
  Workbench bench;
  Vm& vm = bench.vm;
  const Root misfits(vm, make_misfits(bench));
  const Root state(vm, random::make_state(vm));
  int finished = 0;
  const auto finish = [&](Value result) {
    if (!vm.failed()) bench.print(result);
    vm.take_fault();
    ++finished;
  };
  for (Value left = misfits; left.is_pair(); left = vm.cdr(left)) {
    const Value a = vm.car(left);
    for (const auto operation : {number::negate, number::square_root, number::magnitude, number::to_exact,
                                 number::to_inexact, integer::square_root}) {
      finish(operation(vm, a));
    }
    finish(real::round(vm, a, real::Rounding::Nearest));
    finish(Value::count(hash_equal(vm, a).code));
    finish(random::integer_below(vm, state, a));
    for (Value right = misfits; right.is_pair(); right = vm.cdr(right)) {
      const Value b = vm.car(right);
      for (const auto operation : {number::add, number::multiply, number::divide, number::power, integer::gcd}) {
        finish(operation(vm, a, b));
      }
      finish(integer::floor_divide(vm, a, b).remainder);
      finish(combine_bits(vm, integer::Logic::And, a, b));
      finish(Value::boolean(numbers_eqv(vm, a, b) || number::equal(vm, a, b)));
    }
  }
  CHECK(finished > 10'000);
  CHECK(bench.exact(bench.apply(number::add, 1, 2)) == 3);
}

}  // namespace
}  // namespace cradle::vm
