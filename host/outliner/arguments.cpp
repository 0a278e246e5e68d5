// Between two calls, with no jump or label there, only ADCS and SBCS read the flags. So where neither stands, two
// instructions may change places unless they meet in a register or in memory.
#include "host/outliner/arguments.h"

#include <algorithm>
#include <cctype>
#include <iterator>
#include <sstream>

namespace cradle::host {
namespace {

constexpr int kRounds = 5;  // Each settles one more instruction before every call.

// The words of its operands, among which are its registers.
std::vector<std::string> words_of(const Line& line) {
  std::string text = line.operands.substr(0, line.operands.find('='));
  std::ranges::replace_if(
      text, [](char letter) { return std::ispunct(letter) != 0; }, ' ');
  std::istringstream words(text);
  return {std::istream_iterator<std::string>(words), {}};
}

bool stores(const Line& line) { return line.mnemonic.starts_with("st"); }
bool uses_memory(const Line& line) {
  return stores(line) || (line.mnemonic.starts_with("ld") && line.literal().empty());
}

bool writes_register_of(const Line& writer, const Line& other) {
  std::vector<std::string> written = words_of(writer);
  if (!writer.mnemonic.ends_with("mia")) written.resize(stores(writer) ? 0 : 1);
  return std::ranges::find_first_of(written, words_of(other)) != written.end();
}

// Two loads stay in order too, unless one is from the stack: they may be of a peripheral's registers.
bool may_swap(const Line& one, const Line& other) {
  const auto is_from_stack = [](const Line& line) { return line.operands.find("[sp") != std::string::npos; };
  const bool meet_in_memory = uses_memory(one) && uses_memory(other) &&
                              (stores(one) || stores(other) || !(is_from_stack(one) || is_from_stack(other)));
  return !meet_in_memory && !writes_register_of(one, other) && !writes_register_of(other, one);
}

// The lines from `first` up to `settled` may still be moved. Those from there to the call have the text `ending`.
struct Call {
  Line* first;
  Line* settled;
  std::string ending;

  std::vector<Line*> lines_that_can_be_last() const {
    std::vector<Line*> found;
    for (Line* line = first; line != settled; ++line) {
      if (std::all_of(line + 1, settled, [line](const Line& later) { return may_swap(*line, later); }))
        found.push_back(line);
    }
    return found;
  }
};

std::vector<Call> find_calls(Listing& listing) {
  std::vector<Call> calls;
  Line* first = listing.lines.data();
  for (Line& line : listing.lines) {
    const bool is_call = !line.callee().empty();
    if (line.can_move && is_call) calls.push_back({first, &line, line.text()});
    if (!line.can_move || is_call || line.mnemonic == "adcs" || line.mnemonic == "sbcs" ||
        line.operands.starts_with("sp"))
      first = &line + 1;
  }
  return calls;
}

}  // namespace

void order_arguments(Listing& listing) {
  std::vector<Call> calls = find_calls(listing);
  for (int round = 0; round < kRounds; ++round) {
    std::map<std::string, int> votes;
    for (const Call& call : calls) {
      for (const Line* line : call.lines_that_can_be_last()) ++votes[line->text() + call.ending];
    }
    for (Call& call : calls) {
      if (call.first == call.settled) continue;
      Line* chosen = std::ranges::max(call.lines_that_can_be_last(), {}, [&](const Line* line) {
        const int count = votes[line->text() + call.ending];
        return std::pair(count, count == 1 ? line : nullptr);
      });
      std::rotate(chosen, chosen + 1, call.settled--);
      call.ending = call.settled->text() + call.ending;
    }
  }
}

}  // namespace cradle::host
