// The common bytes get a code each. Each code that is left then goes to the pair that is most common by then.
#include "host/library_compiler/packer.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "vm/library/unpacker.h"

namespace cradle::host {
namespace {

constexpr std::size_t kByteValues = 256;
constexpr std::size_t kCodesForBytes = 96;

// A code, or kUncoded plus a byte that has none.
using Symbol = std::size_t;
constexpr Symbol kUncoded = kByteValues;

class Packer {
 public:
  explicit Packer(const std::vector<std::vector<std::uint8_t>>& items) {
    const std::array<Symbol, kByteValues> symbols = code_common_bytes(items);
    for (const auto& item : items) {
      std::vector<Symbol>& text = texts_.emplace_back();
      for (const std::uint8_t byte : item) text.push_back(symbols[byte]);
    }
  }

  // False if there is no code left, or no pair that is worth one.
  bool code_commonest_pair() {
    std::vector<std::uint32_t> counts(kByteValues * kByteValues);
    std::size_t best = 0;
    for (const auto& text : texts_) {
      for (std::size_t at = 1; at < text.size(); ++at) {
        if (!can_join(text[at - 1], text[at])) continue;
        const std::size_t pair = text[at - 1] * kByteValues + text[at];
        if (++counts[pair] > counts[best]) best = pair;
      }
    }
    if (pairs_.size() == vm::kVerbatim || counts[best] <= sizeof(vm::CodePair)) return false;
    join(best / kByteValues, best % kByteValues);
    return true;
  }

  PackedItems result() const {
    PackedItems packed{.pairs = pairs_, .items = {}};
    for (const auto& text : texts_) {
      std::vector<std::uint8_t>& item = packed.items.emplace_back();
      for (const Symbol symbol : text) {
        if (symbol >= kUncoded) item.push_back(vm::kVerbatim);
        item.push_back(static_cast<std::uint8_t>(symbol % kUncoded));
      }
    }
    return packed;
  }

 private:
  std::array<Symbol, kByteValues> code_common_bytes(const std::vector<std::vector<std::uint8_t>>& items) {
    std::array<std::size_t, kByteValues> counts{};
    for (const auto& item : items) {
      for (const std::uint8_t byte : item) ++counts[byte];
    }
    std::array<std::uint8_t, kByteValues> ranked{};
    std::iota(ranked.begin(), ranked.end(), std::uint8_t{0});
    std::ranges::stable_sort(ranked, std::greater(), [&counts](std::uint8_t byte) { return counts[byte]; });

    std::array<Symbol, kByteValues> symbols{};
    for (const std::uint8_t byte : ranked) {
      symbols[byte] = pairs_.size() < kCodesForBytes ? add_code({byte, vm::kVerbatim}, 1) : kUncoded + byte;
    }
    return symbols;
  }

  Symbol add_code(vm::CodePair pair, std::uint32_t length) {
    pairs_.push_back(pair);
    lengths_.push_back(length);
    return pairs_.size() - 1;
  }

  bool can_join(Symbol first, Symbol second) const {
    return first < kUncoded && second < kUncoded && lengths_[first] + lengths_[second] <= vm::kLongestExpansion;
  }

  void join(Symbol first, Symbol second) {
    const Symbol code = add_code({static_cast<std::uint8_t>(first), static_cast<std::uint8_t>(second)},
                                 lengths_[first] + lengths_[second]);
    for (auto& text : texts_) {
      std::size_t kept = 0;
      for (std::size_t at = 0; at < text.size(); ++at) {
        const bool joins = text[at] == first && at + 1 < text.size() && text[at + 1] == second;
        text[kept++] = joins ? code : text[at];
        if (joins) ++at;
      }
      text.resize(kept);
    }
  }

  std::vector<std::vector<Symbol>> texts_;
  std::vector<vm::CodePair> pairs_;
  std::vector<std::uint32_t> lengths_;  // By code: how many bytes it stands for.
};

}  // namespace

PackedItems pack(const std::vector<std::vector<std::uint8_t>>& items) {
  Packer packer(items);
  while (packer.code_commonest_pair()) {
  }
  return packer.result();
}

}  // namespace cradle::host
