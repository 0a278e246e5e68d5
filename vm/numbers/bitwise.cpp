#include "vm/numbers/bitwise.h"

#include <algorithm>
#include <bit>

#include "vm/numbers/bignum.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"

namespace cradle::vm::integer {
namespace {

using magnitude::Word;

template <typename Bits>
Bits apply(Logic logic, Bits a, Bits b) {
  if (logic == Logic::And) return a & b;
  return logic == Logic::Or ? a | b : a ^ b;
}

// Turns the words of a magnitude, lowest first, into two's complement, or back.
class SignConverter {
 public:
  explicit SignConverter(bool negative) : flip_(negative ? ~Word{0} : 0), carry_(negative ? 1 : 0) {}

  Word operator()(Word word) {
    const Word converted = (word ^ flip_) + carry_;
    if (converted != 0) carry_ = 0;
    return converted;
  }

 private:
  Word flip_;
  Word carry_;
};

}  // namespace

Value combine_bits(Heap& heap, Logic logic, Value a, Value b) {
  if (const auto x = small(heap, a), y = small(heap, b); x && y) return make_integer(heap, apply(logic, *x, *y));
  const View x(heap, a);
  const View y(heap, b);
  const bool negative = apply<int>(logic, x.negative() ? 1 : 0, y.negative() ? 1 : 0) != 0;
  std::uint32_t size = std::max(x.size(), y.size()) + 1;
  if (logic == Logic::And) {  // A mask bounds the result, however long the other number is.
    size = std::min({size, x.negative() ? size : x.size(), y.negative() ? size : y.size()});
  }

  const Draft result(heap, negative, size, a, b);
  const magnitude::Buffer words = result.words();
  const magnitude::Words x_words = x.words();
  const magnitude::Words y_words = y.words();
  SignConverter from_x(x.negative());
  SignConverter from_y(y.negative());
  SignConverter to_result(negative);
  for (std::size_t i = 0; i < words.size(); ++i) {
    const Word x_word = from_x(i < x_words.size() ? x_words[i] : 0);
    const Word y_word = from_y(i < y_words.size() ? y_words[i] : 0);
    words[i] = to_result(apply(logic, x_word, y_word));
  }
  return result.finish();
}

std::uint32_t bit_count(Heap& heap, Value a) {
  const View view(heap, is_negative(heap, a) ? subtract(heap, kMinusOne, a) : a);
  std::uint32_t count = 0;
  for (const Word word : view.words()) count += static_cast<std::uint32_t>(std::popcount(word));
  return count;
}

std::uint32_t length_without_sign(const Heap& heap, Value a) {
  const View view(heap, a);
  const std::uint32_t length = view.bit_length();
  return view.negative() && !view.has_bits_below(length - 1) ? length - 1 : length;
}

}  // namespace cradle::vm::integer
