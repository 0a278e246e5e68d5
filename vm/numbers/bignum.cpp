#include "vm/numbers/bignum.h"

#include <algorithm>
#include <bit>

#include "vm/numbers/numbers.h"

namespace cradle::vm {

using magnitude::kWordBits;
using magnitude::Word;
using magnitude::Words;

Value make_integer(Heap& heap, std::int64_t number) {
  if (Value::fits_fixnum(number)) return Value::fixnum(static_cast<std::int32_t>(number));
  const std::uint64_t size = integer::absolute(number);
  const Value bignum = heap.make_record(number < 0 ? Kind::NegativeBignum : Kind::Bignum, size > UINT32_MAX ? 2 : 1);
  const magnitude::Buffer words = heap.edit_words(bignum);
  if (words.empty()) return kFailed;
  words.back() = static_cast<Word>(size >> kWordBits);
  words.front() = static_cast<Word>(size);
  return bignum;
}

std::optional<std::int64_t> to_int64(const Heap& heap, Value value) {
  if (!is_exact_integer(heap, value)) return std::nullopt;
  const integer::View view(heap, value);
  const auto number = static_cast<std::int64_t>(view.negative() ? -view.bits_from(0) : view.bits_from(0));
  if (view.size() > 2 || (number < 0) != view.negative()) return std::nullopt;
  return number;
}

namespace integer {

Value fail_too_large(Heap& heap) { return heap.fail("the result is too large for the heap"); }

View::View(const Heap& heap, Value value) : heap_(heap), value_(value) {
  if (value.is_fixnum()) {
    fixnum_word_ = static_cast<Word>(absolute(value.as_fixnum()));
    size_ = fixnum_word_ != 0 ? 1 : 0;
    negative_ = value.as_fixnum() < 0;
  } else if (is_bignum(heap, value)) {
    const Words words = heap.words(value).first(std::min(heap.length(value), kMaxWords));
    size_ = static_cast<std::uint32_t>(magnitude::without_leading_zeros(words).size());
    negative_ = size_ != 0 && heap.is(value, Kind::NegativeBignum);
  }
}

std::uint32_t View::bit_length() const {
  return size_ == 0 ? 0 : size_ * kWordBits - static_cast<std::uint32_t>(std::countl_zero(words().back()));
}

std::uint64_t View::bits_from(std::uint32_t position) const {
  const Words all = words();
  const std::uint32_t first = position / kWordBits;
  const std::uint32_t offset = position % kWordBits;
  const auto word = [all](std::uint32_t index) -> std::uint64_t { return index < all.size() ? all[index] : 0; };
  return word(first) >> offset | (word(first + 2) << kWordBits | word(first + 1)) << (kWordBits - offset);
}

bool View::has_bits_below(std::uint32_t position) const {
  std::uint32_t zeros = 0;
  for (const Word word : words()) {
    if (word != 0) return zeros + static_cast<std::uint32_t>(std::countr_zero(word)) < position;
    zeros += kWordBits;
  }
  return false;
}

Draft::Draft(Heap& heap, bool negative, std::size_t size, Value operand, Value other_operand) : heap_(heap) {
  const Root kept(heap, operand);
  const Root other_kept(heap, other_operand);
  const bool fits = size <= heap.limits().heap_bytes / sizeof(Word) && size <= Header::kMaxLength;
  record_ = fits ? heap.make_record(negative ? Kind::NegativeBignum : Kind::Bignum, size) : fail_too_large(heap);
}

Value Draft::finish(std::size_t size) const {
  if (failed()) return kFailed;
  const Words room = heap_.words(record_);
  const Words used = magnitude::without_leading_zeros(room.first(std::min(size, room.size())));
  if (used.size() > kMaxWords) return fail_too_large(heap_);
  if (used.size() <= 1) {
    const std::int64_t word = used.empty() ? 0 : used[0];
    const std::int64_t number = heap_.is(record_, Kind::NegativeBignum) ? -word : word;
    if (Value::fits_fixnum(number)) return Value::fixnum(static_cast<std::int32_t>(number));
  }
  if (used.size() < room.size()) heap_.truncate(record_, static_cast<std::uint32_t>(used.size()));
  return record_;
}

}  // namespace integer
}  // namespace cradle::vm
