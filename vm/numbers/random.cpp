#include "vm/numbers/random.h"

#include <array>
#include <bit>
#include <cstring>

#include "vm/numbers/bignum.h"
#include "vm/primitive.h"

namespace cradle::vm::random {
namespace {

using magnitude::kWordBits;
using magnitude::Word;

// Holds a state while it is in use, and writes it back at the end. That write counts as an allocation.
class Generator {
 public:
  Generator(Heap& heap, Value state) : heap_(heap), state_(state) {
    if (heap.bytes(state).size() == kStateBytes) std::memcpy(words_.data(), heap.bytes(state).data(), kStateBytes);
    if (words_ == State{}) words_ = kFirstState;  // From zeros the sequence would never get away.
  }
  ~Generator() {
    const std::span<std::uint8_t> bytes = heap_.edit_bytes(state_);
    if (bytes.size() == kStateBytes) std::memcpy(bytes.data(), words_.data(), kStateBytes);
  }
  Generator(const Generator&) = delete;
  Generator& operator=(const Generator&) = delete;

  Word next() {
    auto& [a, b, c, d] = words_;
    const Word result = std::rotl(b * 5, 7) * 9;
    const Word shifted = b << 9;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 11);
    return result;
  }

  // The state itself changes linearly, so similar seeds would give related sequences. Feeding results back breaks that.
  void absorb(Word seed) {
    words_[1] ^= seed;
    for (int round = 0; round < 4; ++round) {
      for (Word& word : words_) word += next();
    }
  }

 private:
  using State = std::array<Word, kStateBytes / sizeof(Word)>;
  static constexpr State kFirstState{0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344};  // The fraction of pi.

  Heap& heap_;
  Value state_;
  State words_{};
};

// Draws numbers as long as the bound until one is below it, which takes fewer than two tries on average.
void draw_below(Generator& generator, magnitude::Buffer drawn, magnitude::Words bound) {
  do {
    for (Word& word : drawn) word = generator.next();
    drawn.back() >>= std::countl_zero(bound.back());
  } while (std::is_gteq(magnitude::compare(drawn, bound)));
}

}  // namespace

Value make_state(Heap& heap) { return heap.make_record(Kind::Bytevector, kStateBytes); }

void stir(Heap& heap, Value state, Value seed) {
  Generator generator(heap, state);
  const integer::View view(heap, seed);
  generator.absorb(view.negative() ? ~view.size() : view.size());
  for (const Word word : view.words()) generator.absorb(word);
}

Value integer_below(Heap& heap, Value state, Value limit) {
  const integer::View bound(heap, limit);
  if (bound.size() == 0 || bound.negative()) return fail_expected(heap, "a positive bound", limit);
  Root result(heap);  // It outlives the generator, and so the write.
  Generator generator(heap, state);
  if (limit.is_fixnum()) {
    Word word = 0;
    draw_below(generator, {&word, 1}, bound.words());
    return Value::count(word);
  }
  const integer::Draft draft(heap, false, bound.size(), limit);
  if (draft.failed()) return kFailed;
  draw_below(generator, draft.words(), bound.words());
  result = draft.finish();
  return result;
}

double fraction(Heap& heap, Value state) {
  Generator generator(heap, state);
  const std::uint64_t high = generator.next();
  const std::uint64_t bits = (high << kWordBits | generator.next()) >> 11 | 1;
  return static_cast<double>(bits) * 0x1p-53;
}

}  // namespace cradle::vm::random
