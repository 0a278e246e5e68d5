// The algebra of trees: enough to undo what a Cortex-M0's short constants and its carry flag made GCC write.
#include "host/condenser/tree.h"

#include <algorithm>
#include <map>
#include <optional>

namespace cradle::condenser {
namespace {

std::optional<std::uint32_t> fold(Op op, std::uint32_t left, std::uint32_t right) {
  switch (op) {
    case Op::Negate: return 0 - left;
    case Op::Not: return ~left;
    case Op::Add: return left + right;
    case Op::Subtract: return left - right;
    case Op::And: return left & right;
    case Op::Or: return left | right;
    case Op::ShiftLeft: return right < 32 ? std::optional(left << right) : std::nullopt;
    default: return std::nullopt;
  }
}

std::int32_t sum(std::int32_t left, std::int32_t right) {
  return static_cast<std::int32_t>(std::int64_t{left} + right);
}

Tree make(Op op, Tree left, Tree right) { return simplify({op, {std::move(left), std::move(right)}}); }

Tree negation(Tree comparison) {
  comparison.op = opposite(comparison.op);
  return comparison;
}

bool adds_number(const Tree& tree) { return tree.op == Op::Add && tree.operands[1].op == Op::Number; }

Tree simplify_sum(const Tree& left, const Tree& right) {
  if (right.is_number(0)) return left;
  if (adds_number(right)) return make(Op::Add, make(Op::Add, left, right.operands[0]), right.operands[1]);
  if (right.op != Op::Number) {
    return adds_number(left) ? make(Op::Add, make(Op::Add, left.operands[0], right), left.operands[1])
                             : Tree{Op::Add, {left, right}};
  }
  if (left.op == Op::Frame) return {Op::Frame, {}, sum(left.number, right.number)};
  if (adds_number(left)) return make(Op::Add, left.operands[0], number(sum(left.operands[1].number, right.number)));
  if (left.op == Op::Negate && is_comparison(left.operands[0].op) && right.is_number(1))
    return negation(left.operands[0]);
  return {Op::Add, {left, right}};
}

Tree simplify_difference(const Tree& left, const Tree& right) {
  if (right.op == Op::Number) return make(Op::Add, left, {Op::Negate, {right}});
  if (left.is_number(0)) return simplify({Op::Negate, {right}});
  if (left.is_number(1) && is_comparison(right.op)) return negation(right);
  return {Op::Subtract, {left, right}};
}

Tree simplify_with_number(Op op, const Tree& left, std::int32_t right) {
  if (is_comparison(left.op)) {
    if ((op == Op::NotEqual && right == 0) || (op == Op::And && (right & 1) == 1)) return left;
    if ((op == Op::Equal && right == 0) || (op == Op::Xor && right == 1)) return negation(left);
  }
  if (op == Op::Below && right > 0) return make(Op::NotAbove, left, number(right - 1));
  if (op == Op::NotBelow && right > 0) return make(Op::Above, left, number(right - 1));
  if (op == Op::NotAbove && right == 0) return make(Op::Equal, left, number(0));
  if (op == Op::Above && right == 0) return make(Op::NotEqual, left, number(0));
  if (op == Op::And && right == UINT8_MAX && left.op == Op::Load && left.number == 1) return left;
  return {op, {left, number(right)}};
}

}  // namespace

bool Tree::has(Op wanted) const {
  return op == wanted || std::ranges::any_of(operands, [wanted](const Tree& each) { return each.has(wanted); });
}

Op opposite(Op comparison) {
  constexpr int kFirst = static_cast<int>(Op::Equal);
  return static_cast<Op>(kFirst + ((static_cast<int>(comparison) - kFirst) ^ 1));
}

Op swapped(Op op) {
  for (const auto& [one, other] : {std::pair(Op::Below, Op::Above), std::pair(Op::NotBelow, Op::NotAbove),
                                   std::pair(Op::Less, Op::Greater), std::pair(Op::NotLess, Op::NotGreater)}) {
    if (op == one || op == other) return op == one ? other : one;
  }
  return op;
}

Tree simplify(Tree tree) {
  for (Tree& operand : tree.operands) operand = simplify(std::move(operand));
  if (tree.operands.empty() || tree.op >= Op::Load) return tree;

  const Tree& left = tree.operands.front();
  const Tree& right = tree.operands.back();
  if (left.op == Op::Number && right.op == Op::Number) {
    const auto folded =
        fold(tree.op, static_cast<std::uint32_t>(left.number), static_cast<std::uint32_t>(right.number));
    return folded ? number(static_cast<std::int32_t>(*folded)) : tree;
  }
  if (tree.op == Op::Negate && left.op == Op::Negate) return left.operands[0];
  if (left.op == Op::Number && can_swap(tree.op)) return make(swapped(tree.op), right, left);
  if (tree.op == Op::Add) return simplify_sum(left, right);
  if (tree.op == Op::Subtract) return simplify_difference(left, right);
  return right.op == Op::Number ? simplify_with_number(tree.op, left, right.number) : tree;
}

Tree substitute(Tree tree, const Values& values) {
  for_each_part(tree, [&](Tree& part) {
    if (part.op == Op::Variable && values.contains(part.number)) part = substitute(values.at(part.number), values);
  });
  return simplify(std::move(tree));
}

Address split_address(const Tree& address) {
  if (address.op == Op::Frame) return {{Op::Frame}, address.number};
  return adds_number(address) ? Address{address.operands[0], address.operands[1].number} : Address{address};
}

bool Statement::goes_on() const {
  return tree.op != Op::Return && tree.op != Op::Jump && tree.op != Op::Switch && tree.op != Op::Halt;
}

int Procedure::offset_of(const Tree& frame) const {
  const int in_arguments = frame.number + moved_bytes;
  const bool is_argument = argument_bytes != 0 && in_arguments >= 0;
  return is_argument ? in_arguments + kSavedBytes + local_bytes : frame.number + old_frame_bytes;
}

std::vector<std::vector<std::size_t>> Procedure::successors() const {
  std::map<std::string, std::size_t> places;
  for (std::size_t each = 0; each < statements.size(); ++each) {
    if (statements[each].tree.op == Op::Label) places[statements[each].labels[0]] = each;
  }
  std::vector<std::vector<std::size_t>> all(statements.size());
  for (std::size_t each = 0; each < statements.size(); ++each) {
    if (statements[each].goes_on() && each + 1 < statements.size()) all[each].push_back(each + 1);
    if (statements[each].tree.op == Op::Label) continue;
    for (const std::string& label : statements[each].labels) all[each].push_back(places.at(label));
  }
  return all;
}

}  // namespace cradle::condenser
