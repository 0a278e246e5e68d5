// Each new code goes to the pair that is most common by then.
#include "host/library_compiler/packer.h"

#include <algorithm>
#include <utility>

#include "vm/library/unpacker.h"

namespace cradle::host {
namespace {

class Packer {
 public:
  Packer(std::vector<Codes> texts, Code first, Code limit)
      : packed_{.pairs = {}, .texts = std::move(texts)}, limit_(limit), waiting_(first), tallies_(limit_ * limit_) {}

  // False if there is no code left, or no pair that is worth one.
  bool code_commonest_pair() {
    if (waiting_.size() == limit_) return false;
    std::uint32_t most = 0;
    std::pair<Code, Code> best;
    for (const Codes& text : packed_.texts) {
      for (std::size_t at = 1; at < text.size(); ++at) {
        if (waiting_[text[at - 1]] == vm::kMostWaitingCodes || count(text[at - 1], text[at]) <= most) continue;
        ++most;
        best = {text[at - 1], text[at]};
      }
    }
    if (most <= 2) return false;
    join(best.first, best.second);
    return true;
  }

  const Packed& result() const { return packed_; }

 private:
  // It counts only for the code that is being chosen, which saves clearing them all.
  struct Tally {
    std::uint32_t code = 0;
    std::uint32_t count = 0;
  };

  Code next_code() const { return static_cast<Code>(waiting_.size()); }

  std::uint32_t count(Code first, Code second) {
    Tally& tally = tallies_[first * limit_ + second];
    if (tally.code != next_code()) tally = {next_code(), 0};
    return ++tally.count;
  }

  void join(Code first, Code second) {
    for (Codes& text : packed_.texts) {
      std::size_t kept = 0;
      for (std::size_t at = 0; at < text.size(); ++at) {
        const bool joins = text[at] == first && at + 1 < text.size() && text[at + 1] == second;
        text[kept++] = joins ? next_code() : text[at];
        if (joins) ++at;
      }
      text.resize(kept);
    }
    packed_.pairs.insert(packed_.pairs.end(), {first, second});
    waiting_.push_back(std::max(waiting_[first] + 1, waiting_[second]));
  }

  Packed packed_;
  std::size_t limit_;
  std::vector<std::uint32_t> waiting_;  // By code: the most codes that wait while it is unpacked.
  std::vector<Tally> tallies_;          // By pair.
};

}  // namespace

Packed pack(std::vector<Codes> texts, Code first, Code limit) {
  Packer packer(std::move(texts), first, limit);
  while (packer.code_commonest_pair()) {
  }
  return packer.result();
}

}  // namespace cradle::host
