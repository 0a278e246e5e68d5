// The core of SRFI 151 (bits) and of SRFI 27 (random numbers); the library has the rest of both. The interpreter
// inlines the first four rows for fixnums.
#include "vm/modules/modules.h"
#include "vm/numbers/bignum.h"
#include "vm/numbers/bitwise.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"
#include "vm/numbers/random.h"
#include "vm/pacer.h"

namespace cradle::vm {
namespace {

using integer::Logic;

Value fold_bits(Vm& vm, Logic logic, const Arguments& integers) {
  if (integers.empty()) return logic == Logic::And ? integer::kMinusOne : integer::kZero;
  Value result = integers[0];
  for (const Value next : integers.from(1)) {
    result = integer::combine_bits(vm, logic, result, next);
    if (Pacer(vm).should_stop_for(result) || Pacer(vm).should_stop_for(next)) break;
  }
  return result;
}

template <Logic kLogic>
Value bitwise(Vm& vm, const Arguments& integers) {
  return fold_bits(vm, kLogic, integers);
}

Value bitwise_not(Vm& vm, Value n) { return integer::subtract(vm, integer::kMinusOne, n); }

Value arithmetic_shift(Vm& vm, Value n, Value count) {
  // No integer is longer than the largest fixnum says, so any larger count acts alike.
  const auto bits = static_cast<std::uint32_t>(count.is_fixnum() ? integer::absolute(count.as_fixnum()) : UINT32_MAX);
  return integer::is_negative(vm, count) ? integer::shift_right(vm, n, bits) : integer::shift_left(vm, n, bits);
}

// The state of the image's own generator, made at its first use.
Value default_state(Vm& vm) {
  if (!vm.module_state(kBitsModule).is_true()) {
    const Value state = random::make_state(vm);
    if (!vm.failed()) vm.set_module_state(kBitsModule, state);
  }
  return vm.module_state(kBitsModule);
}

Value random_integer(Vm& vm, Value bound, Optional<Value> state) {
  return random::integer_below(vm, state ? *state : default_state(vm), bound);
}

Value random_real(Vm& vm, Optional<Value> state) {
  return vm.make_float(random::fraction(vm, state ? *state : default_state(vm)));
}

void stir_in_time(Vm& vm, Value state) {
  const Root now(vm, make_integer(vm, vm.host().now()));
  random::stir(vm, state, now);
}

constexpr Primitive kPrimitives[] = {
    {0, "bitwise-and", "exact-integer...", typed<bitwise<Logic::And>>},
    {1, "bitwise-ior", "exact-integer...", typed<bitwise<Logic::Or>>},
    {2, "bitwise-xor", "exact-integer...", typed<bitwise<Logic::Xor>>},
    {3, "arithmetic-shift", "exact-integer count:exact-integer", typed<arithmetic_shift>},
    {4, "bitwise-not", "exact-integer", typed<bitwise_not>},
    {5, "bit-count", "exact-integer", typed<integer::bit_count>},
    {6, "integer-length", "exact-integer", typed<integer::length_without_sign>},
    {7, "random-integer", "bound:exact-integer [state:bytevector]", typed<random_integer>},
    {8, "random-real", "[state:bytevector]", typed<random_real>},
    {9, "%make-random-state", "", typed<random::make_state>},
    {10, "%default-random-state", "", typed<default_state>},
    {11, "%random-stir!", "state:bytevector seed:exact-integer", typed<random::stir>},
    {12, "%random-stir-in-time!", "state:bytevector", typed<stir_in_time>},
};

}  // namespace

constinit const Module kBits{.number = kBitsModule, .name = "bits", .primitives = kTableOf<kPrimitives>};

}  // namespace cradle::vm
