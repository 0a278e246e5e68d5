// A block comes as soon as all that lead to it have come, loops aside. That is the order of a structured source.
#include "host/condenser/blocks.h"

#include <algorithm>
#include <map>

#include "host/condenser/flow.h"

namespace cradle::condenser {
namespace {

struct Block {
  std::vector<Statement> statements;  // With no label or jump.
  std::vector<std::size_t> next;      // After a branch: where it goes on, and where it leads.
  int awaited = 0;                    // The ways to it, other than back in a loop, from blocks that have not come.
  std::vector<std::size_t> awaiting;
};

std::vector<Block> cut_into_blocks(Procedure& procedure) {
  const std::vector<std::vector<std::size_t>> successors = procedure.successors();
  std::vector<Block> blocks;
  std::vector<std::size_t> block_of;
  for (bool is_open = false; Statement & statement : procedure.statements) {
    const Op op = statement.tree.op;
    if (!is_open || op == Op::Label) blocks.emplace_back();
    blocks.back().next = successors[block_of.size()];
    block_of.push_back(blocks.size() - 1);
    is_open = statement.goes_on() && op != Op::Branch;
    if (op != Op::Label && op != Op::Jump) blocks.back().statements.push_back(std::move(statement));
  }
  for (Block& block : blocks)
    std::ranges::transform(block.next, block.next.begin(), [&](auto each) { return block_of[each]; });

  for (Block& block : blocks) {
    for (std::size_t& next : block.next) {
      for (std::size_t hops = 0; hops < blocks.size() && blocks[next].statements.empty() && !blocks[next].next.empty();
           ++hops)
        next = blocks[next].next[0];
    }
  }
  return blocks;
}

enum class Visit : std::uint8_t { NotYet, Open, Done };

void count_ways(std::vector<Block>& blocks, std::size_t from, std::vector<Visit>& visits) {
  visits[from] = Visit::Open;
  for (const std::size_t next : blocks[from].next) {
    if (visits[next] == Visit::Open) continue;
    ++blocks[next].awaited;
    blocks[from].awaiting.push_back(next);
    if (visits[next] == Visit::NotYet) count_ways(blocks, next, visits);
  }
  visits[from] = Visit::Done;
}

// The block, and those that can follow before any other has come.
std::vector<std::size_t> run_from(std::size_t first, std::vector<Block>& blocks) {
  std::vector<std::size_t> ready;
  for (const std::size_t next : blocks[first].awaiting) {
    if (--blocks[next].awaited == 0) ready.push_back(next);
  }
  // A branch then steps over the smaller part.
  std::vector<int> awaited;
  std::ranges::transform(blocks, std::back_inserter(awaited), &Block::awaited);
  const auto weight = [&](std::size_t start) {
    std::vector<int> left = awaited;
    std::size_t statements = 0;
    for (std::vector<std::size_t> pending{start}; !pending.empty();) {
      const Block& block = blocks[pending.back()];
      pending.pop_back();
      statements += block.statements.size();
      std::ranges::copy_if(block.awaiting, std::back_inserter(pending), [&](auto next) { return --left[next] == 0; });
    }
    return statements;
  };
  std::ranges::stable_sort(ready, std::less(), weight);

  std::vector<std::size_t> order{first};
  for (const std::size_t next : ready) std::ranges::copy(run_from(next, blocks), std::back_inserter(order));
  return order;
}

}  // namespace

void order_blocks(Procedure& procedure) {
  const std::string prefix = [&] {
    const auto labelled =
        std::ranges::find(procedure.statements, Op::Label, [](const Statement& each) { return each.tree.op; });
    return labelled == procedure.statements.end() ? "" : labelled->labels[0] + '.';
  }();
  if (prefix.empty()) return;
  std::vector<Block> blocks = cut_into_blocks(procedure);
  std::vector<Visit> visits(blocks.size());
  count_ways(blocks, 0, visits);
  const std::vector<std::size_t> order = run_from(0, blocks);

  procedure.statements.clear();
  const auto label_of = [&](std::size_t block) { return prefix + std::to_string(block); };
  for (auto each = order.begin(); each != order.end(); ++each) {
    auto& [statements, next, awaited, awaiting] = blocks[*each];
    const std::size_t following = each + 1 == order.end() ? blocks.size() : each[1];
    const Op last = statements.empty() ? Op::Label : statements.back().tree.op;
    if (last == Op::Branch) {
      Tree& condition = statements.back().tree.operands[0];
      if (next[1] == following) {
        std::swap(next[0], next[1]);
        condition = simplify({Op::Equal, {condition, number(0)}});
      }
      statements.back().labels = {label_of(next[1])};
    }
    if (last == Op::Switch) {
      std::ranges::transform(next, statements.back().labels.begin(), label_of);
    } else if (!next.empty() && next[0] != following) {
      statements.push_back({{Op::Jump}, {}, {label_of(next[0])}});
    }
    procedure.statements.push_back({{Op::Label}, {}, {label_of(*each)}});
    std::ranges::move(statements, std::back_inserter(procedure.statements));
  }
  drop_unreachable(procedure);
}

}  // namespace cradle::condenser
