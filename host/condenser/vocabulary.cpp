// In rounds: spell the program as briefly as the entries allow, drop those that do not pay for their handlers, and add
// the joins of neighbours, and the fixings of an operand, that would save most.
#include "host/condenser/vocabulary.h"

#include <algorithm>
#include <climits>
#include <stdexcept>
#include <tuple>

namespace cradle::condenser {
namespace {

constexpr int kRounds = 40;
constexpr std::size_t kNewEntriesARound = 20;
constexpr int kCheapestHandler = 6;
constexpr std::size_t kNone = SIZE_MAX;

bool has_opcode(const Step& step) { return step.kind != Operand::Label && step.kind != Operand::Case; }
bool can_be_followed(const Step& step) { return step.kind < Operand::Near; }

// An entry, with perhaps another after it, and perhaps one operand fixed.
struct Candidate {
  std::size_t first;
  std::size_t second = kNone;
  std::size_t position = kNone;
  std::size_t fixed = kNone;

  auto operator<=>(const Candidate&) const = default;
};

struct Promise {
  int uses = 0;
  int saving = 0;  // With a short opcode.
};

}  // namespace

Vocabulary::Vocabulary(const std::vector<Step>& program) {
  read(program);
  for (int round = 0; round < kRounds; ++round) {
    parse();
    add_best_entries();
    parse();
    drop_worthless_entries();
  }
}

Spelling Vocabulary::spell(const std::vector<Step>& program) {
  read(program);
  parse();
  Spelling spelling;
  std::vector<std::optional<std::size_t>> opcodes(entries_.size());
  for (const std::size_t entry : rank()) {
    opcodes[entry] = spelling.opcodes.size();
    spelling.opcodes.push_back(opcode_of(entries_[entry].symbols));
  }
  if (spelling.opcodes.size() > kMostOpcodes) throw std::runtime_error("the program needs too many opcodes");

  for (std::size_t step = 0; const std::size_t entry : parse_) {
    Spelling::Word& word = spelling.words.emplace_back(Spelling::Word{opcodes[entry], {}});
    for (const Symbol symbol : entries_[entry].symbols) {
      if (steps_[symbol].kind != Operand::None) word.operands.push_back(step);
      ++step;
    }
  }
  return spelling;
}

Vocabulary::Symbol Vocabulary::symbol_for(const Step& step) {
  const auto [place, is_new] = symbols_.try_emplace(step, steps_.size());
  if (is_new) steps_.push_back(step);
  return place->second;
}

void Vocabulary::read(const std::vector<Step>& program) {
  tokens_.clear();
  for (const Step& step : program) {
    const std::size_t known = steps_.size();
    const Symbol open = symbol_for({step.work, step.kind});
    if (open == known) add({open});
    // The operand keeps it apart from a step that is open.
    tokens_.push_back({open, step.shortcut.empty() ? open : symbol_for({step.shortcut, Operand::None, step.operand})});
  }
}

void Vocabulary::add(const std::vector<Symbol>& symbols) {
  Entry entry{symbols, has_opcode(steps_[symbols[0]]) ? 1 : 0};
  for (const Symbol symbol : symbols) entry.operand_bytes += bytes_of(steps_[symbol].kind);
  if (std::ranges::count(entries_, symbols, &Entry::symbols) == 0) entries_.push_back(entry);
}

Opcode Vocabulary::opcode_of(const std::vector<Symbol>& symbols) const {
  Opcode opcode;
  for (const Symbol symbol : symbols) opcode.push_back(steps_[symbol]);
  return opcode;
}

// In the order of their starts.
std::vector<Vocabulary::Match> Vocabulary::find_matches() const {
  std::vector<std::vector<std::size_t>> starting_with(steps_.size());
  for (std::size_t each = 0; each < entries_.size(); ++each) starting_with[entries_[each].symbols[0]].push_back(each);

  std::vector<Match> matches;
  const auto fits = [](Symbol symbol, const Token& token) { return symbol == token.open || symbol == token.fixed; };
  for (std::size_t start = 0; start < tokens_.size(); ++start) {
    const auto try_each = [&](const std::vector<std::size_t>& candidates) {
      for (const std::size_t each : candidates) {
        const Entry& entry = entries_[each];
        const std::size_t end = start + entry.symbols.size();
        if (end <= tokens_.size() && std::equal(entry.symbols.begin(), entry.symbols.end(), &tokens_[start], fits))
          matches.push_back({start, end, each, entry.opcode_bytes + entry.operand_bytes});
      }
    };
    try_each(starting_with[tokens_[start].open]);
    if (tokens_[start].fixed != tokens_[start].open) try_each(starting_with[tokens_[start].fixed]);
  }
  return matches;
}

// The shortest path through the matches, and for each on it, how much longer the shortest without it is.
void Vocabulary::parse() {
  const std::vector<Match> matches = find_matches();
  std::vector<int> before(tokens_.size() + 1, INT_MAX);
  std::vector<int> after = before;
  before.front() = after.back() = 0;
  for (const Match& match : matches) before[match.end] = std::min(before[match.end], before[match.start] + match.bytes);
  std::vector<const Match*> best(tokens_.size());
  for (auto match = matches.rbegin(); match != matches.rend(); ++match) {
    // Among equals it chooses at random, so that other neighbours meet in each round.
    const int bytes = match->bytes + after[match->end];
    if (bytes < after[match->start] || (bytes == after[match->start] && random_() % 2 == 0))
      std::tie(best[match->start], after[match->start]) = std::pair(&*match, bytes);
  }

  std::vector<int> detours(tokens_.size(), UINT8_MAX);
  for (const Match& match : matches) {
    const int extra = before[match.start] + match.bytes + after[match.end] - after[0];
    for (std::size_t each = match.start; each < match.end; ++each) {
      if (&match != best[each]) detours[each] = std::min(detours[each], extra);
    }
  }

  parse_.clear();
  for (Entry& entry : entries_) entry.uses = entry.needs = entry.saving = 0;
  for (std::size_t start = 0; start < tokens_.size(); start = best[start]->end) {
    Entry& entry = entries_[parse_.emplace_back(best[start]->entry)];
    ++entry.uses;
    entry.needs += std::min(detours[start], 1);
    entry.saving += detours[start];
  }
}

// Gives the commonest entries the short opcodes, and returns all that are used, in that order.
std::vector<std::size_t> Vocabulary::rank() {
  std::vector<std::size_t> order;
  for (std::size_t each = 0; each < entries_.size(); ++each) {
    if (entries_[each].opcode_bytes == 0) continue;
    if (entries_[each].uses != 0) {
      order.push_back(each);
    } else {
      entries_[each].opcode_bytes = 2;
    }
  }
  std::ranges::stable_sort(order, std::greater(), [this](std::size_t each) { return entries_[each].worth(); });
  rent_ = order.size() < kShortOpcodes ? 0 : entries_[order[kShortOpcodes - 1]].worth();
  for (std::size_t each = 0; each < order.size(); ++each)
    entries_[order[each]].opcode_bytes = each < kShortOpcodes ? 1 : 2;
  return order;
}

void Vocabulary::add_best_entries() {
  std::map<Candidate, Promise> promises;
  const auto promise = [&](const Candidate& candidate, int saving) {
    Promise& sum = promises[candidate];
    ++sum.uses;
    sum.saving += saving - 1;
  };
  for (std::size_t start = 0, word = 0; word < parse_.size(); start += entries_[parse_[word++]].symbols.size()) {
    const Entry& first = entries_[parse_[word]];
    const Entry* second = word + 1 < parse_.size() ? &entries_[parse_[word + 1]] : nullptr;
    const bool can_join =
        second != nullptr && second->opcode_bytes != 0 && can_be_followed(steps_[first.symbols.back()]);
    if (can_join) promise({parse_[word], parse_[word + 1]}, first.opcode_bytes + second->opcode_bytes);

    for (std::size_t position = 0; position < first.symbols.size(); ++position) {
      const Token token = tokens_[start + position];
      if (first.symbols[position] == token.fixed) continue;
      const int saving = first.opcode_bytes + bytes_of(steps_[token.open].kind);
      promise({parse_[word], kNone, position, token.fixed}, saving);
      if (can_join) promise({parse_[word], parse_[word + 1], position, token.fixed}, saving + second->opcode_bytes);
    }
  }

  std::multimap<int, std::vector<Symbol>, std::greater<>> best;
  for (const auto& [candidate, sum] : promises) {
    const int gross = sum.saving - std::min(rent_, sum.uses);
    if (gross <= kCheapestHandler) continue;
    std::vector<Symbol> symbols = entries_[candidate.first].symbols;
    if (candidate.position != kNone) symbols[candidate.position] = candidate.fixed;
    if (candidate.second != kNone) std::ranges::copy(entries_[candidate.second].symbols, std::back_inserter(symbols));
    const int net = gross - static_cast<int>(cost_of(opcode_of(symbols)));
    if (net > 0) best.emplace(net, symbols);
  }
  const std::size_t most = std::min(entries_.size() + kNewEntriesARound, kMostOpcodes - kNewEntriesARound);
  for (auto each = best.begin(); each != best.end() && entries_.size() < most; ++each) add(each->second);
}

// Only a few at a time, since two that can stand in for each other both look worthless.
void Vocabulary::drop_worthless_entries() {
  std::multimap<int, std::vector<Symbol>> worst;
  for (const Entry& entry : entries_) {
    // Any program can be spelled with the single steps that are open.
    if (entry.symbols.size() == 1 && steps_[entry.symbols[0]].operand.empty()) continue;
    const int rent = entry.opcode_bytes == 1 ? std::min(rent_, entry.needs) : 0;
    const int net = entry.saving - rent - static_cast<int>(cost_of(opcode_of(entry.symbols)));
    if (net < 0) worst.emplace(net, entry.symbols);
  }
  for (std::size_t dropped = 0; const auto& each : worst) {
    if (dropped++ < kNewEntriesARound)
      std::erase_if(entries_, [&](const Entry& entry) { return entry.symbols == each.second; });
  }
  rank();
}

}  // namespace cradle::condenser
