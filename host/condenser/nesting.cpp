// A value moves to its use only if nothing on the way can change it, or can notice that it comes late.
#include "host/condenser/nesting.h"

#include <algorithm>
#include <map>
#include <span>

#include "host/condenser/flow.h"
#include "host/condenser/generator.h"

namespace cradle::condenser {
namespace {

bool reads(const Tree& tree, Variable which) {
  return tree == variable(which) ||
         std::ranges::any_of(tree.operands, [which](const Tree& operand) { return reads(operand, which); });
}

// For each variable, how often it is the address of a load, a store or a copy, or has a constant added.
std::map<Variable, int> uses_as_base(const Procedure& procedure) {
  std::map<Variable, int> uses;
  for (const Statement& statement : procedure.statements) {
    for_each_part(statement.tree, [&](const Tree& part) {
      const bool adds = part.op == Op::Add && part.operands[1].op == Op::Number;
      if (!adds && part.op != Op::Load && part.op != Op::Store && part.op != Op::Copy) return;
      for (const Tree& address : std::span(part.operands).first(part.op == Op::Copy ? 2 : 1)) {
        if (address.op == Op::Variable) ++uses[address.number];
      }
    });
  }
  return uses;
}

// What is set once, from what is set once, is the same wherever it is read. Returns whether there was any.
bool spread_cheap_values(Procedure& procedure) {
  const std::vector<Usage> usage = usage_of(procedure);
  const auto usage_for = [&](Variable which) { return usage[static_cast<std::size_t>(which)]; };
  const auto is_fixed = [&](const Tree& tree) {
    return tree.op == Op::Variable && usage_for(tree.number).definitions == 1;
  };
  std::map<Variable, int> as_base = uses_as_base(procedure);

  Values values;
  for (const auto& [tree, results, labels] : procedure.statements) {
    if (results.size() != 1 || usage_for(results[0]).definitions != 1) continue;
    const int uses = usage_for(results[0]).uses;
    if (tree.op == Op::Anything || tree.op == Op::Frame || tree.op == Op::Number || is_fixed(tree) ||
        (tree.op == Op::Symbol && uses == 1) || (is_fixed(split_address(tree).base) && as_base[results[0]] == uses))
      values[results[0]] = tree;
  }
  for (Statement& statement : procedure.statements) statement.tree = substitute(std::move(statement.tree), values);
  drop_what_is_dead(procedure);
  return !values.empty();
}

bool can_overlap(const Tree& load, const Tree& store) {
  const auto [read_base, read] = split_address(load.operands[0]);
  const auto [written_base, written] = split_address(store.operands[0]);
  return read_base != written_base || (read < written + store.number && written < read + load.number);
}

// Whether `value` can be worked out after `other` and not before.
bool can_pass(const Tree& value, const Statement& other) {
  const Op op = other.tree.op;
  if (op == Op::Label || !other.goes_on()) return false;
  if (std::ranges::any_of(other.results, [&](Variable result) { return reads(value, result); })) return false;
  if (value.has(Op::Call)) return op < Op::Load && !other.tree.has(Op::Load) && !other.tree.has(Op::Call);

  bool is_safe = true;
  for_each_part(value, [&](const Tree& part) {
    if (part.op != Op::Load) return;
    if (op == Op::Copy || other.tree.has(Op::Call) || (op == Op::Store && can_overlap(part, other.tree)))
      is_safe = false;
  });
  return is_safe;
}

// Whether the tree makes a call before it reads the variable.
bool calls_before(const Tree& tree, Variable which) {
  bool does = false;
  for_each_part(tree, [&](const Tree& part) { does = does || (part.op == Op::Call && !reads(part, which)); });
  return does;
}

// The last comes first, so that what lies between a value and its use is out of the way by then.
void sink_single_uses(Procedure& procedure) {
  std::vector<Statement>& statements = procedure.statements;
  const std::vector<Usage> usage = usage_of(procedure);
  for (std::size_t each = statements.size(); --each > 0;) {
    if (statements[each].results.size() != 1) continue;
    const Tree& value = statements[each].tree;
    const Variable which = statements[each].results[0];
    if (const auto [definitions, uses] = usage[static_cast<std::size_t>(which)]; definitions != 1 || uses != 1)
      continue;

    const auto definition = statements.begin() + static_cast<std::ptrdiff_t>(each);
    const auto user = std::find_if(definition + 1, statements.end(), [&](const Statement& other) {
      return reads(other.tree, which) || !can_pass(value, other);
    });
    if (user == statements.end() || !reads(user->tree, which)) continue;
    if ((value.has(Op::Load) || value.has(Op::Call)) && calls_before(user->tree, which)) continue;
    if (Tree nested = substitute(user->tree, {{which, value}}); fits_the_stack(nested)) {
      user->tree = std::move(nested);
      statements.erase(definition);
    }
  }
}

// Most results are set just before a jump to the one return, and so need no variable if each way has its own.
void give_each_way_a_return(Procedure& procedure) {
  std::vector<Statement>& statements = procedure.statements;
  const std::vector<std::vector<std::size_t>> successors = procedure.successors();
  std::vector<Statement> result;
  for (std::size_t each = 0; each < statements.size(); ++each) {
    const Op op = statements[each].tree.op;
    std::size_t target = op == Op::Jump ? successors[each][0] : each;
    while (target + 1 < statements.size() && statements[target].tree.op == Op::Label) ++target;

    const Tree& end = statements[target].tree;
    const bool is_short = std::ranges::all_of(end.operands, [](const Tree& part) { return part.op == Op::Variable; });
    const bool follows_result =
        !result.empty() && result.back().results.size() == 1 && reads(end, result.back().results[0]);
    const bool returns = end.op == Op::Return && is_short && (op == Op::Jump || follows_result);
    if (returns && target != each) result.push_back(statements[target]);
    result.push_back(statements[each]);
  }
  statements = std::move(result);
  drop_what_is_dead(procedure);
  split_variables(procedure);
}

// A Cortex-M0 copies a structure three words at a time.
void join_copies(Procedure& procedure) {
  std::vector<Statement> result;
  for (Statement& statement : procedure.statements) {
    Tree next = statement.tree;
    if (next.op == Op::Store && next.number == 4 && next.operands[1].op == Op::Load && next.operands[1].number == 4)
      next = {Op::Copy, {next.operands[0], next.operands[1].operands[0]}, 1};

    const auto goes_on = [&](std::size_t side) {
      const Tree& last = result.back().tree;
      const Tree end = simplify({Op::Add, {last.operands[side], number(4 * last.number)}});
      return next.operands[side] == end && !end.has(Op::Call) && !end.has(Op::Load);
    };
    if (next.op == Op::Copy && result.back().tree.op == Op::Copy && goes_on(0) && goes_on(1)) {
      result.back().tree.number += next.number;
    } else {
      result.push_back(std::move(statement));
    }
  }
  procedure.statements = std::move(result);
}

}  // namespace

void nest(Procedure& procedure) {
  drop_what_is_dead(procedure);
  split_variables(procedure);
  while (spread_cheap_values(procedure)) {
  }
  sink_single_uses(procedure);
  give_each_way_a_return(procedure);
  sink_single_uses(procedure);
  join_copies(procedure);
}

}  // namespace cradle::condenser
