#include "vm/tables/hashing.h"

#include <bit>
#include <cmath>

#include "vm/foreign.h"
#include "vm/image/atoms.h"
#include "vm/interpreter/process.h"
#include "vm/numbers/bignum.h"
#include "vm/numbers/floats.h"
#include "vm/numbers/numbers.h"
#include "vm/numbers/reals.h"
#include "vm/numbers/tower.h"
#include "vm/text/strings.h"

namespace cradle::vm {
namespace {

class Hasher {
 public:
  explicit Hasher(const Heap& heap) : heap_(heap) {}

  Hash result() const { return {code_ & Value::kMaxFixnum, by_identity_}; }

  void add_leaf(Value value) {
    if (value.is_fixnum()) {
      mix(static_cast<std::uint32_t>(value.as_fixnum()));
    } else if (value.is_atom()) {
      mix(hash_name(heap_.text(value)));
    } else if (is_number(heap_, value)) {
      add_real(number::real_part(heap_, value));
      if (heap_.is(value, Kind::Complex)) add_real(number::imaginary_part(heap_, value));
    } else if (heap_.is(value, Kind::Process) || heap_.is(value, Kind::Token)) {
      mix(heap_.slot(value, ProcessSlot::Serial).as_count());
    } else if (heap_.is(value, Kind::Foreign) && !is_foreign(heap_, value, kTableType)) {
      mix(0);  // Its type may hold any two of its values to be eqv.
    } else {
      mix(value.is_reference() ? value.index() : value.payload());
      by_identity_ = by_identity_ || value.is_reference();
    }
  }

  // What it visits depends only on the tree that the value unfolds to, so equal values agree however they share parts.
  void add_tree(Value value, std::uint32_t depth_left) {
    for (; value.is_pair(); value = heap_.cdr(value)) {
      if (!enter(Tag::Pair, depth_left)) return;
      add_tree(heap_.car(value), depth_left - 1);
    }
    if (value.is_vector()) {
      for (const Value item : heap_.slots(value)) {
        if (!enter(Tag::Vector, depth_left)) return;
        add_tree(item, depth_left - 1);
      }
    } else if (is_string(heap_, value)) {
      add_sequence(StringView(heap_, value));
    } else if (heap_.is(value, Kind::Bytevector)) {
      add_sequence(heap_.bytes(value));
    } else {
      add_leaf(value);
    }
  }

 private:
  // One small number hashes to itself. So consecutive keys fill consecutive buckets, which spares the processor's
  // cache and keeps the next checkpoint small.
  void mix(std::uint32_t word) { code_ = std::rotl(code_ * 0x9E3779B1U, 13) + word; }

  bool enter(Tag tag, std::uint32_t depth_left) {
    mix(static_cast<std::uint32_t>(tag));
    return depth_left > 0 && work_++ < kMostWork;
  }

  template <typename Sequence>
  void add_sequence(const Sequence& items) {
    const auto size = static_cast<std::uint32_t>(items.size());
    mix(size);
    for (std::uint32_t i = 0; i < size; ++i) mix(items[i]);
    work_ += size / 16;
  }

  void add_real(Value real) {
    if (real.is_float()) return add_double(heap_.float_value(real));
    add_integer(real::numerator(heap_, real));
    if (heap_.is(real, Kind::Ratio)) add_integer(real::denominator(heap_, real));
  }

  // In the lispme dialect an integer is eqv to the float that it rounds to, so the two hash alike.
  void add_integer(Value value) {
    if (value.is_fixnum()) return add_leaf(value);
    if (heap_.dialect() == Dialect::LispMe) return add_double(floats::from_integer(heap_, value));
    const integer::View view(heap_, value);
    mix(view.negative() ? 1 : 0);
    add_sequence(view.words());
  }

  void add_double(double number) {
    if (number >= Value::kMinFixnum && number <= Value::kMaxFixnum && floats::is_integer(number)) {
      return add_leaf(Value::fixnum(static_cast<std::int32_t>(number)));
    }
    const std::uint64_t bits = std::isnan(number) ? 0 : std::bit_cast<std::uint64_t>(number);
    mix(static_cast<std::uint32_t>(bits));
    mix(static_cast<std::uint32_t>(bits >> 32));
    mix(0);  // Brings the top bits, which the result drops, further down.
  }

  static constexpr std::uint32_t kMostWork = 4096;

  const Heap& heap_;
  std::uint32_t code_ = 0;
  std::uint32_t work_ = 0;
  bool by_identity_ = false;
};

}  // namespace

Hash hash_eqv(const Heap& heap, Value value) {
  Hasher hasher(heap);
  hasher.add_leaf(value);
  return hasher.result();
}

Hash hash_equal(const Heap& heap, Value value) {
  constexpr std::uint32_t kMostDepth = 12;  // It also bounds the C++ stack.
  Hasher hasher(heap);
  hasher.add_tree(value, kMostDepth);
  return hasher.result();
}

}  // namespace cradle::vm
