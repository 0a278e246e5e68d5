// A mistake in a distance cannot pass unseen: the assembler refuses what does not reach.
#include "host/condenser/program.h"

#include <algorithm>

#include "host/condenser/jumps.h"
#include "host/condenser/linkage.h"

namespace cradle::condenser {
namespace {

std::string directive_for(const Step& step) {
  switch (step.kind) {
    case Operand::Label: return step.operand + ':';
    case Operand::Byte: return ".byte " + step.operand;
    case Operand::Half: return ".2byte " + step.operand;
    case Operand::Near: return ".byte " + step.operand + " - . + " + std::to_string(kNearBack - 1);
    default: return ".2byte " + step.operand + " - . - 2";
  }
}

class CodeWriter {
 public:
  CodeWriter(const Linkage& linkage, std::ostream& assembly) : linkage_(linkage), assembly_(assembly) {}

  void write(const std::vector<Step>& steps, const Spelling& spelling) {
    const std::string body = body_of("");
    assembly_ << ".balign 2\ncondensed_code:\n";
    for (const Spelling::Word& word : spelling.words) {
      for (const std::uint8_t byte : word.opcode_bytes()) put(".byte " + std::to_string(byte), 1);
      for (const std::size_t each : word.operands) {
        const Step& step = steps[each];
        if (step.kind == Operand::Label && step.operand.starts_with(body))
          start_function(step.operand.substr(body.size()));
        put(directive_for(step), bytes_of(step.kind));
      }
    }
    end_function();
  }

 private:
  static constexpr int kJumpReach = 2000;

  void put(const std::string& text, int most_bytes) {
    assembly_ << text << '\n';
    since_landing_ += most_bytes;
  }

  // A native call comes to two instructions, and from there by way of the last landing to the interpreter.
  void start_function(const std::string& name) {
    end_function();
    function_ = name;
    put(".balign 2", 1);
    const bool has_entry = linkage_.needs_entry(name);
    if (has_entry && since_landing_ >= kJumpReach) {
      since_landing_ = 0;
      put("1: mov r9, r2; ldr r2, =.Lenter+1; bx r2; .ltorg", 12);
    }
    assembly_ << entry_of(name) << ":\n.thumb_func\n" << name << ":\n";
    if (has_entry) put("mov ip, pc; b 1b", 4);
  }

  void end_function() {
    if (!function_.empty()) assembly_ << ".size " << function_ << ", . - " << function_ << '\n';
  }

  const Linkage& linkage_;
  std::ostream& assembly_;
  std::string function_;
  int since_landing_ = kJumpReach;
};

}  // namespace

void write_program(const Listing& listing, const Procedures& procedures, std::ostream& assembly) {
  const Linkage linkage(listing, procedures);
  std::vector<Step> steps;
  for (const auto& [name, procedure] : procedures) {
    steps.push_back(step::label(body_of(name)));
    std::ranges::copy(generate(procedure, linkage), std::back_inserter(steps));
  }

  Vocabulary vocabulary(steps);
  Spelling spelling = vocabulary.spell(steps);
  while (lengthen_jumps(steps, spelling)) spelling = vocabulary.spell(steps);

  assembly << listing.rest << ".syntax unified\n.thumb\n";
  // The linker cannot make a Half of a local symbol in a string that it has merged with an earlier one.
  for (const std::string& constant : listing.constants) assembly << ".global " << constant << '\n';
  write_interpreter(spelling.opcodes, assembly);
  linkage.write_native_code(assembly);
  CodeWriter(linkage, assembly).write(steps, spelling);
}

}  // namespace cradle::condenser
