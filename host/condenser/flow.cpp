// Each analysis follows one variable at a time, so its cost is that of the stretches over which they live.
#include "host/condenser/flow.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace cradle::condenser {
namespace {

template <typename SomeTree, typename Visit>
void for_each_use(SomeTree& tree, const Visit& visit) {
  for_each_part(tree, [&](auto& part) {
    if (part.op == Op::Variable) visit(part.number);
  });
}

bool sets(const Statement& statement, Variable which) { return std::ranges::count(statement.results, which) != 0; }

// Visits `pending`, and the neighbours of each statement for which `visit` is true.
template <typename Visit>
void flood(std::vector<std::size_t> pending, const std::vector<std::vector<std::size_t>>& neighbours,
           const Visit& visit) {
  while (!pending.empty()) {
    const std::size_t each = pending.back();
    pending.pop_back();
    if (visit(each)) pending.insert(pending.end(), neighbours[each].begin(), neighbours[each].end());
  }
}

// Sets of numbers that can be joined.
class Partition {
 public:
  Variable add() { return parents_.emplace_back(static_cast<Variable>(parents_.size())); }
  Variable find(Variable member) {
    Variable& parent = parents_[static_cast<std::size_t>(member)];
    return parent == member ? member : parent = find(parent);
  }
  void join(Variable one, Variable other) { parents_[static_cast<std::size_t>(find(one))] = find(other); }
  Variable size() const { return static_cast<Variable>(parents_.size()); }

 private:
  std::vector<Variable> parents_;
};

}  // namespace

std::vector<std::set<Variable>> live_after(const Procedure& procedure) {
  const std::vector<Statement>& statements = procedure.statements;
  std::vector<std::vector<std::size_t>> predecessors(statements.size());
  for (std::size_t each = 0; const std::vector<std::size_t>& next : procedure.successors()) {
    for (const std::size_t successor : next) predecessors[successor].push_back(each);
    ++each;
  }
  std::vector<std::set<Variable>> live(statements.size());
  for (std::size_t user = 0; user < statements.size(); ++user) {
    for_each_use(statements[user].tree, [&](Variable used) {
      flood(predecessors[user], predecessors,
            [&](std::size_t each) { return live[each].insert(used).second && !sets(statements[each], used); });
    });
  }
  return live;
}

std::vector<Usage> usage_of(const Procedure& procedure) {
  std::vector<Usage> usage(static_cast<std::size_t>(procedure.variables));
  for (const Statement& statement : procedure.statements) {
    for (const Variable result : statement.results) ++usage[static_cast<std::size_t>(result)].definitions;
    for_each_use(statement.tree, [&](Variable used) { ++usage[static_cast<std::size_t>(used)].uses; });
  }
  return usage;
}

void drop_unreachable(Procedure& procedure) {
  std::vector<Statement>& statements = procedure.statements;
  std::set<std::size_t> reached;
  std::set<std::string> targets;
  flood({0}, procedure.successors(), [&](std::size_t each) {
    if (statements[each].tree.op != Op::Label)
      targets.insert(statements[each].labels.begin(), statements[each].labels.end());
    return reached.insert(each).second;
  });
  std::vector<Statement> kept;
  for (const std::size_t each : reached) {
    if (statements[each].tree.op != Op::Label || targets.contains(statements[each].labels[0]))
      kept.push_back(std::move(statements[each]));
  }
  statements = std::move(kept);
}

void drop_what_is_dead(Procedure& procedure) {
  drop_unreachable(procedure);
  for (std::size_t dropped = 1; dropped != 0;) {
    const std::vector<std::set<Variable>> live = live_after(procedure);
    for (std::size_t each = 0; Statement & statement : procedure.statements) {
      while (!statement.results.empty() && !live[each].contains(statement.results.back())) statement.results.pop_back();
      ++each;
    }
    dropped = std::erase_if(procedure.statements, [](const Statement& statement) {
      return statement.results.empty() && statement.tree.op < Op::Call && !statement.tree.has(Op::Call);
    });
  }
}

void split_variables(Procedure& procedure) {
  std::vector<Statement>& statements = procedure.statements;
  const std::vector<std::set<Variable>> live = live_after(procedure);
  const std::vector<std::vector<std::size_t>> successors = procedure.successors();

  // Each definition is a new variable. Two that reach one statement, at which they are needed, are the same.
  Partition webs;
  std::vector<std::map<Variable, Variable>> reaching(statements.size());
  std::vector<Variable> definitions;
  for (std::size_t definer = 0; definer < statements.size(); ++definer) {
    for (const Variable old : statements[definer].results) {
      const Variable web = definitions.emplace_back(webs.add());
      flood(successors[definer], successors, [&](std::size_t each) {
        const bool passes = live[each].contains(old) && !sets(statements[each], old);
        bool is_read = false;
        for_each_use(statements[each].tree, [&](Variable used) { is_read = is_read || used == old; });
        if (!passes && !is_read) return false;
        const auto [other, is_first] = reaching[each].emplace(old, web);
        webs.join(web, other->second);
        return is_first && passes;
      });
    }
  }

  auto definition = definitions.begin();
  for (std::size_t each = 0; each < statements.size(); ++each) {
    for_each_use(statements[each].tree, [&](Variable& used) { used = webs.find(reaching[each].at(used)); });
    for (Variable& result : statements[each].results) result = webs.find(*definition++);
  }
  procedure.variables = webs.size();
}

}  // namespace cradle::condenser
