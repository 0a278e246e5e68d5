// The choice is greedy: always the run that saves most among the lines that are still free.
#include "host/outliner/repeats.h"

#include <algorithm>
#include <queue>

namespace cradle::host {
namespace {

constexpr std::size_t kLongestRun = 12;
constexpr std::ptrdiff_t kInstructionBytes = 2;
constexpr std::ptrdiff_t kCallBytes = 4;
constexpr std::ptrdiff_t kTableEntryBytes = 4;

std::vector<Repeat> find_all(const Listing& listing) {
  const std::map<std::string, std::size_t> labels = listing.labels();
  std::map<std::string, Repeat> by_text;
  for (std::size_t start = 0; start < listing.lines.size(); ++start) {
    std::string text;
    for (std::size_t length = 1; length <= kLongestRun && start + length <= listing.lines.size(); ++length) {
      const Line& last = listing.lines[start + length - 1];
      const bool is_call = !last.callee().empty();
      if (!last.can_move || (is_call && length > 1 && !labels.contains(last.callee()))) break;
      Repeat& repeat = by_text[text += last.text()];
      repeat.length = length;
      repeat.starts.push_back(start);
      if (is_call) break;
    }
  }
  std::vector<Repeat> repeats;
  for (auto& entry : by_text) {
    if (entry.second.starts.size() > 1) repeats.push_back(std::move(entry.second));
  }
  return repeats;
}

class Chooser {
 public:
  explicit Chooser(const Listing& listing)
      : listing_(listing), candidates_(find_all(listing)), is_taken_(listing.lines.size()) {}

  // Adds to `chosen` until it has `most`, or nothing more saves a byte.
  void choose(std::vector<Repeat>& chosen, bool with_short_calls, std::size_t most) {
    std::priority_queue<std::pair<std::ptrdiff_t, std::size_t>> queue;
    for (std::size_t each = 0; each < candidates_.size(); ++each) {
      candidates_[each].has_short_call = with_short_calls;
      queue.emplace(saving(candidates_[each]), each);
    }
    // A saving only ever falls, so it need not be reckoned again until it is at the top.
    while (chosen.size() < most && !queue.empty() && queue.top().first > 0) {
      const auto [promised, number] = queue.top();
      queue.pop();
      Repeat repeat = what_is_free_of(candidates_[number]);
      if (saving(repeat) < promised) {
        queue.emplace(saving(repeat), number);
        continue;
      }
      for (const std::size_t start : repeat.starts) std::fill_n(&is_taken_[start], repeat.length, 1);
      chosen.push_back(std::move(repeat));
    }
  }

 private:
  Repeat what_is_free_of(const Repeat& repeat) const {
    Repeat free{.length = repeat.length, .starts = {}, .has_short_call = repeat.has_short_call};
    for (const std::size_t start : repeat.starts) {
      const bool overlaps = !free.starts.empty() && start < free.starts.back() + repeat.length;
      const char* first = &is_taken_[start];
      if (!overlaps && std::count(first, first + repeat.length, 1) == 0) free.starts.push_back(start);
    }
    return free;
  }

  // A routine ends in a return, or in a jump in place of its call. A call alone needs none.
  std::ptrdiff_t saving(const Repeat& repeat) const {
    if (repeat.starts.empty()) return 0;
    const bool ends_in_call = !listing_.lines[repeat.starts[0] + repeat.length - 1].callee().empty();
    const std::ptrdiff_t plain =
        (static_cast<std::ptrdiff_t>(repeat.length) - (ends_in_call ? 1 : 0)) * kInstructionBytes;
    const std::ptrdiff_t before = plain + (ends_in_call ? kCallBytes : 0);
    const std::ptrdiff_t after = repeat.has_short_call ? kInstructionBytes : kCallBytes;
    const std::ptrdiff_t routine = plain == 0 ? 0 : plain + kInstructionBytes;
    return std::ssize(repeat.starts) * (before - after) - routine - (repeat.has_short_call ? kTableEntryBytes : 0);
  }

  const Listing& listing_;
  std::vector<Repeat> candidates_;
  std::vector<char> is_taken_;  // By line.
};

}  // namespace

std::vector<Repeat> choose_repeats(const Listing& listing) {
  Chooser chooser(listing);
  std::vector<Repeat> chosen;
  chooser.choose(chosen, true, kShortCalls);
  chooser.choose(chosen, false, listing.lines.size());
  return chosen;
}

}  // namespace cradle::host
