// The list and the bits of the objects that have been met.
#include "vm/serial/numbering.h"

#include <algorithm>

namespace cradle::vm::serial {

std::optional<std::uint32_t> ObjectNumbers::meet_in_list(Value object) {
  std::uint32_t number = count_;
  for (Value rest = list_; rest.is_pair(); rest = heap_.cdr(rest)) {
    --number;
    if (heap_.car(rest) == object) return number;
  }
  list_ = heap_.cons(object, list_);
  ++count_;
  return std::nullopt;
}

bool ObjectNumbers::test_and_set(Value object) {
  const std::uint32_t bit = 2 * object.index() + (object.is_pair() ? 1 : 0);
  if (bit / 8 >= heap_.length(bits_)) {
    const Value larger = heap_.make_record(Kind::Bytevector, std::size_t{bit / 32 + 1} * 8);
    if (larger == kFailed) return false;
    std::ranges::copy(heap_.bytes(bits_), heap_.fresh_bytes(larger).begin());
    bits_ = larger;
  }
  Value& word = heap_.edit(bits_, bit / 32, bit / 32 + 1)[bit / 32];
  const std::uint32_t before = word.bits();
  word = Value::from_bits(before | bit_of(bit));
  return (before & bit_of(bit)) != 0;
}

}  // namespace cradle::vm::serial
