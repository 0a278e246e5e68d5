// Jumps start near, and only ever get longer, so this comes to an end.
#include "host/condenser/jumps.h"

#include <algorithm>
#include <map>

namespace cradle::condenser {
namespace {

constexpr int kSlack = 16;  // For what other far jumps add on the way.

bool reaches(int from, int to) { return to - from > -kNearBack && to - from <= step::kMostByte + 1 - kNearBack; }

// For each step that does not reach its label, the address of its operand.
std::map<std::size_t, int> find_short_jumps(const std::vector<Step>& steps, const Spelling& spelling) {
  std::map<std::string, int> labels;
  std::map<std::size_t, int> jumps;
  for (int address = 0; const Spelling::Word& word : spelling.words) {
    address += static_cast<int>(word.opcode_bytes().size());
    for (const std::size_t each : word.operands) {
      if (steps[each].kind == Operand::Label) labels[steps[each].operand] = address;
      if (steps[each].kind == Operand::Near) jumps[each] = address;
      address += bytes_of(steps[each].kind);
    }
  }
  std::erase_if(jumps, [&](const auto& jump) { return reaches(jump.second, labels.at(steps[jump.first].operand)); });
  return jumps;
}

}  // namespace

bool lengthen_jumps(std::vector<Step>& steps, const Spelling& spelling) {
  const std::map<std::size_t, int> jumps = find_short_jumps(steps, spelling);

  // From the end, since a branch can go by way of a later far jump to the same place.
  std::map<std::string, std::pair<int, std::string>> far_jumps;
  std::vector<Step> backwards;
  for (std::size_t each = steps.size(); each-- > 0;) {
    Step& jump = steps[each];
    const auto far = far_jumps.find(jump.operand);
    if (!jumps.contains(each)) {
      backwards.push_back(std::move(jump));
    } else if (far != far_jumps.end() && reaches(jumps.at(each) - kSlack, far->second.first)) {
      jump.operand = far->second.second;
      backwards.push_back(std::move(jump));
    } else {
      const std::string label = ".Lfar" + std::to_string(steps.size()) + '.' + std::to_string(each);
      std::ranges::reverse_copy(step::lengthen(jump, label), std::back_inserter(backwards));
      far_jumps[jump.operand] = {jumps.at(each), label};
    }
  }
  steps.assign(std::move_iterator(backwards.rbegin()), std::move_iterator(backwards.rend()));
  return !jumps.empty();
}

}  // namespace cradle::condenser
