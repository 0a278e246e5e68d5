// A bare machine for tests of arithmetic, and the passage between its numbers and GMP's, which serve as the truth.
#pragma once

#include <gmpxx.h>

#include <string>
#include <string_view>
#include <vector>

#include "vm/image/arena.h"
#include "vm/vm.h"

namespace cradle::tests {

class Workbench final : private vm::Host {
 public:
  explicit Workbench(vm::Stress stress = vm::Stress::None, vm::Dialect dialect = vm::Dialect::R7rs);
  Workbench(const vm::Limits& limits, const vm::Toolkit& toolkit);

  // These two write and read the records themselves, and so rest on none of the code under test.
  vm::Value make(const mpq_class& number);
  mpq_class exact(vm::Value value) const;  // Throws unless the value is an exact number in its one true form.

  vm::Value parse(std::string_view text, std::uint32_t radix = 10);
  std::string print(vm::Value number, std::uint32_t radix = 10);  // After a fault, takes its message.

  // Calls `operation` on values that nothing else keeps alive.
  template <typename Operation>
  auto apply(Operation operation, const mpq_class& a, const mpq_class& b) {
    vm::Value first;
    vm::Value second;
    {
      const vm::Root kept(vm, make(a));
      second = make(b);
      first = kept;
    }
    return operation(vm, first, second);
  }

  // Seeded. Integers have long runs of zeros and ones, which is where carries go wrong.
  unsigned long below(unsigned long bound);
  mpz_class integer(unsigned long most_bits);
  mpq_class rational(unsigned long most_bits);
  double finite_double();

  void interrupt() { interrupted_ = true; }

 private:
  void write(vm::EvaluationId /*evaluation*/, vm::Channel /*channel*/, std::string_view /*text*/) override {}
  void finished(vm::EvaluationId /*evaluation*/, vm::Outcome /*outcome*/) override {}
  vm::Microseconds now() override { return 0; }
  bool should_stop(vm::EvaluationId /*evaluation*/) override { return interrupted_; }

  vm::Value make_integer(const mpz_class& number);
  mpz_class exact_integer(vm::Value value) const;

  // An arena moves its regions as they grow, so a span that is kept across an allocation shows.
  std::vector<std::byte> block_;
  vm::Arena arena_;
  gmp_randclass random_{gmp_randinit_mt};
  bool interrupted_ = false;

 public:
  vm::Vm vm;
};

}  // namespace cradle::tests
