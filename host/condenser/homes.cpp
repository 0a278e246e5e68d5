// Graph colouring. Variables that are copied to one another share a home if they can, which saves the copy.
#include "host/condenser/homes.h"

#include <algorithm>
#include <map>
#include <utility>

#include "host/condenser/flow.h"

namespace cradle::condenser {
namespace {

struct Tenant {
  std::set<Variable> rivals;  // Those that are needed at the same time.
  int uses = 0;
  bool outlives_call = false;
  Variable home = kNoHome;
};

using Tenants = std::map<Variable, Tenant>;

void note_what_outlives_call(const Tree& tree, Tenants& tenants) {
  if (tree.op == Op::Variable) tenants[tree.number].outlives_call = true;
  const auto calls = [](const Tree& operand) { return operand.has(Op::Call); };
  if (tree.op == Op::Call && std::ranges::none_of(tree.operands, calls)) return;  // It is made first.
  for (const Tree& operand : tree.operands) note_what_outlives_call(operand, tenants);
}

Tenants survey(const Procedure& procedure) {
  Tenants tenants;
  const std::vector<std::set<Variable>> live = live_after(procedure);
  for (std::size_t each = 0; const auto& [tree, results, labels] : procedure.statements) {
    const bool calls = tree.has(Op::Call);
    if (calls) note_what_outlives_call(tree, tenants);
    for (const Variable other : live[each++]) {
      if (calls && std::ranges::count(results, other) == 0) tenants[other].outlives_call = true;
      for (const Variable result : results) {
        if (result == other || tree == variable(other) || tree.op == Op::Anything) continue;
        tenants[result].rivals.insert(other);
        tenants[other].rivals.insert(result);
      }
    }
  }
  for (Variable each = 0; const Usage& usage : usage_of(procedure)) {
    if (usage.uses != 0) tenants[each].uses = usage.definitions + usage.uses;
    ++each;
  }
  return tenants;
}

template <typename Rename>
void rename_variables(Procedure& procedure, const Rename& rename) {
  for (Statement& statement : procedure.statements) {
    std::ranges::transform(statement.results, statement.results.begin(), rename);
    for_each_part(statement.tree, [&](Tree& part) {
      if (part.op == Op::Variable) part.number = rename(part.number);
    });
  }
}

void merge_copies(Procedure& procedure, Tenants& tenants) {
  for (const Statement& statement : procedure.statements) {
    if (statement.tree.op != Op::Variable) continue;
    const Variable kept = statement.results[0];
    const Variable gone = statement.tree.number;
    if (kept == gone || tenants[kept].rivals.contains(gone)) continue;
    for (const Variable rival : tenants[gone].rivals) {
      tenants[rival].rivals.insert(kept);
      tenants[kept].rivals.insert(rival);
    }
    tenants[kept].uses += std::exchange(tenants[gone].uses, 0) - 2;
    tenants[kept].outlives_call = tenants[kept].outlives_call || tenants[gone].outlives_call;
    rename_variables(procedure, [&](Variable which) { return which == gone ? kept : which; });
  }
}

// Those that must outlive a call come first, and of those the arguments, so that functions start alike.
std::vector<Tenant*> order_of_choice(Tenants& tenants, const std::vector<Variable>& arguments) {
  std::multimap<std::tuple<bool, std::ptrdiff_t, int>, Tenant*> ranks;
  for (auto& [which, tenant] : tenants) {
    const auto argument = tenant.outlives_call ? std::ranges::find(arguments, which) : arguments.end();
    if (tenant.uses != 0)
      ranks.emplace(std::tuple(!tenant.outlives_call, argument - arguments.begin(), -tenant.uses), &tenant);
  }
  std::vector<Tenant*> order;
  for (const auto& [rank, tenant] : ranks) order.push_back(tenant);
  return order;
}

void find_home(Tenant& tenant, Tenants& tenants) {
  std::set<Variable> taken;
  for (const Variable rival : tenant.rivals) taken.insert(tenants[rival].home);
  constexpr auto kRegisters = static_cast<Variable>(kHomeRegisters.size());
  const auto is_lost_in_call = [&] { return tenant.home >= kKeptHomes && tenant.home < kRegisters; };
  for (tenant.home = 0; taken.contains(tenant.home) || (tenant.outlives_call && is_lost_in_call());) ++tenant.home;
}

// An argument that the function only stores in its frame, before it does much else, can go straight there.
// Drops those stores, and returns the Frame for each.
std::map<Variable, Tree> take_stores_of_arguments(Procedure& procedure) {
  std::vector<Statement>& statements = procedure.statements;
  const std::vector<Usage> usage = usage_of(procedure);
  std::map<Variable, Tree> places;
  std::set<int> written;
  for (auto each = statements.begin() + 1; each != statements.end() && !each->tree.has(Op::Call);) {
    const Tree& tree = each->tree;
    if (tree.op > Op::Store || (tree.op == Op::Store && tree.operands[0].op != Op::Frame)) break;
    const bool is_first = tree.op == Op::Store && written.insert(tree.operands[0].number & ~3).second;
    const auto is_stored = [&](Variable argument) {
      const auto [definitions, uses] = usage[static_cast<std::size_t>(argument)];
      return tree.operands[1] == variable(argument) && definitions == 1 && uses == 1;
    };
    // It could be read first if it lay among the arguments on the stack.
    if (is_first && tree.number == 4 && tree.operands[0].number < 0 &&
        std::ranges::any_of(statements[0].results, is_stored)) {
      places[tree.operands[1].number] = tree.operands[0];
      each = statements.erase(each);
    } else {
      ++each;
    }
  }
  return places;
}

}  // namespace

void assign_homes(Procedure& procedure) {
  const std::map<Variable, Tree> stored = take_stores_of_arguments(procedure);
  Tenants tenants = survey(procedure);
  merge_copies(procedure, tenants);

  std::vector<int>& words = procedure.words;
  const auto homes = [&] { return static_cast<Variable>(kHomeRegisters.size() + words.size()); };
  for (Tenant* tenant : order_of_choice(tenants, procedure.statements[0].results)) {
    find_home(*tenant, tenants);
    if (tenant->home < homes()) continue;
    words.insert(words.end(), {procedure.local_bytes, procedure.local_bytes + 4});
    procedure.local_bytes += 8;
  }
  for (const auto& [argument, frame] : stored) {
    tenants[argument].home = homes();
    words.push_back(procedure.offset_of(frame));
  }

  rename_variables(procedure, [&](Variable which) { return tenants[which].home; });
  std::erase_if(procedure.statements, [](const Statement& statement) {
    return statement.tree.op == Op::Anything ||
           (statement.results.size() == 1 && statement.tree == variable(statement.results[0]));
  });
}

}  // namespace cradle::condenser
