// Choosing opcodes to suit a program: the runs of steps, with some of their operands, that it has most often.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <random>
#include <vector>

#include "host/condenser/interpreter.h"
#include "host/condenser/steps.h"

namespace cradle::condenser {

// A program in its opcodes.
struct Spelling {
  struct Word {
    std::optional<std::size_t> opcode;  // None for a label or a case.
    std::vector<std::size_t> operands;  // The steps of the program whose operands follow.

    std::vector<std::uint8_t> opcode_bytes() const {
      return opcode ? encode_opcode(*opcode) : std::vector<std::uint8_t>();
    }
  };

  std::vector<Opcode> opcodes;  // The commonest first.
  std::vector<Word> words;
};

class Vocabulary {
 public:
  explicit Vocabulary(const std::vector<Step>& program);

  // The program may have changed a little.
  Spelling spell(const std::vector<Step>& program);

 private:
  // Numbers a step as an opcode holds it: with its operand fixed, or left open.
  using Symbol = std::size_t;

  struct Token {
    Symbol open;
    Symbol fixed;  // The same, if it has no shortcut.
  };

  struct Entry {
    std::vector<Symbol> symbols;
    int opcode_bytes = 1;
    int operand_bytes = 0;
    int uses = 0;
    int needs = 0;   // The uses for which every other spelling is longer,
    int saving = 0;  // and by how much in all.

    // What a short opcode saves it. One that has none has yet to win the uses that would be a draw.
    int worth() const { return opcode_bytes == 1 ? needs : uses; }
  };

  struct Match {
    std::size_t start;
    std::size_t end;
    std::size_t entry;
    int bytes;
  };

  Symbol symbol_for(const Step& step);
  void read(const std::vector<Step>& program);
  void add(const std::vector<Symbol>& symbols);
  Opcode opcode_of(const std::vector<Symbol>& symbols) const;

  std::vector<Match> find_matches() const;
  void parse();
  std::vector<std::size_t> rank();
  void add_best_entries();
  void drop_worthless_entries();

  std::map<Step, Symbol> symbols_;
  std::vector<Step> steps_;  // By symbol.
  std::vector<Token> tokens_;
  std::vector<Entry> entries_;
  std::vector<std::size_t> parse_;  // The entries that spell the tokens.
  std::minstd_rand random_;
  int rent_ = 0;  // What it costs to take one of the short opcodes from its holder.
};

}  // namespace cradle::condenser
