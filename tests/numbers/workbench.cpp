#include "tests/numbers/workbench.h"

#include <bit>
#include <cmath>
#include <stdexcept>

#include "vm/numbers/numbers.h"
#include "vm/text/sink.h"

namespace cradle::tests {

using vm::Kind;
using vm::Value;

Workbench::Workbench(vm::Stress stress, vm::Dialect dialect)
    : Workbench({.heap_bytes = 4 << 20, .stress = stress}, vm::standard_toolkit()) {
  vm.root_record().dialect = dialect;
}

Workbench::Workbench(const vm::Limits& limits, const vm::Toolkit& toolkit)
    : block_(2 * limits.heap_bytes), arena_(block_), vm(arena_, *this, toolkit, limits) {}

Value Workbench::make_integer(const mpz_class& number) {
  if (number >= Value::kMinFixnum && number <= Value::kMaxFixnum)
    return Value::fixnum(static_cast<int>(number.get_si()));
  const std::size_t size = (mpz_sizeinbase(number.get_mpz_t(), 2) + 31) / 32;
  const Value bignum = vm.make_record(number < 0 ? Kind::NegativeBignum : Kind::Bignum, size);
  if (vm.failed()) throw std::runtime_error("the workbench has a fault");
  mpz_export(vm.edit_words(bignum).data(), nullptr, -1, sizeof(std::uint32_t), 0, 0, number.get_mpz_t());
  return bignum;
}

Value Workbench::make(const mpq_class& number) {
  const vm::Root numerator(vm, make_integer(number.get_num()));
  return number.get_den() == 1 ? *numerator : vm.make_tuple(Kind::Ratio, {numerator, make_integer(number.get_den())});
}

mpz_class Workbench::exact_integer(Value value) const {
  if (value.is_fixnum()) return value.as_fixnum();
  const auto words = vm.words(value);
  if (!is_bignum(vm, value) || words.empty() || words.back() == 0) throw std::runtime_error("no proper bignum");
  mpz_class number;
  mpz_import(number.get_mpz_t(), words.size(), -1, sizeof(std::uint32_t), 0, 0, words.data());
  if (vm.is(value, Kind::NegativeBignum)) number = -number;
  if (number >= Value::kMinFixnum && number <= Value::kMaxFixnum) throw std::runtime_error("a bignum that is small");
  return number;
}

mpq_class Workbench::exact(Value value) const {
  if (!vm.is(value, Kind::Ratio)) return exact_integer(value);
  mpq_class ratio(exact_integer(vm.slot(value, 0)), exact_integer(vm.slot(value, 1)));
  if (ratio.get_den() <= 1 || gcd(ratio.get_num(), ratio.get_den()) != 1) throw std::runtime_error("no proper ratio");
  return ratio;
}

Value Workbench::parse(std::string_view text, std::uint32_t radix) {
  return parse_number(vm, vm.make_bytes(Kind::Bytevector, text), radix);
}

std::string Workbench::print(Value number, std::uint32_t radix) {
  if (vm.failed()) return std::string(vm.take_fault().message);
  if (!is_number(vm, number)) return "no number";
  std::string text;
  const auto append = [&](std::string_view piece) {
    text += piece;
    vm.make_record(Kind::Bytevector, 8);  // As a real sink may.
  };
  vm::CallbackSink sink(append);
  print_number(vm, number, radix, sink);
  return text;
}

unsigned long Workbench::below(unsigned long bound) { return mpz_class(random_.get_z_range(bound)).get_ui(); }

mpz_class Workbench::integer(unsigned long most_bits) {
  const unsigned long bits = below(3) == 0 ? std::min(below(4) * 32 + below(3) + 30, most_bits) : below(most_bits + 1);
  mpz_class number = random_.get_z_bits(bits);
  if (below(2) == 0) {
    number = 0;
    for (unsigned long top = bits, run = 0; top > 0; top = below(top), ++run) {
      number += (run % 2 == 0 ? 1 : -1) * (mpz_class(1) << top);
    }
    number += static_cast<long>(below(3)) - 1;
  }
  return below(2) == 0 ? number : mpz_class(-number);
}

mpq_class Workbench::rational(unsigned long most_bits) {
  const mpz_class numerator = integer(most_bits);
  mpq_class number(numerator, below(4) == 0 ? mpz_class(1) : mpz_class(abs(integer(most_bits)) + 1));
  number.canonicalize();
  return number;
}

double Workbench::finite_double() {
  const std::uint64_t fraction = mpz_class(abs(integer(52))).get_ui() % (1UL << 52);
  const std::uint64_t exponent = below(2) == 0 ? below(2047) : 1023 - 80 + below(160);
  return std::bit_cast<double>(below(2) << 63 | exponent << 52 | fraction);
}

}  // namespace cradle::tests
