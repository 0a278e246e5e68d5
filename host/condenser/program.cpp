// All functions lie in one section, the native ones first, so that a Half names any of them and tells its kind.
// A mistake in a distance cannot pass unseen: the assembler refuses what does not reach.
#include "host/condenser/program.h"

#include <algorithm>

#include "host/condenser/generator.h"
#include "host/condenser/vocabulary.h"

namespace cradle::condenser {
namespace {

constexpr std::size_t kListedCallees = 256;
constexpr int kJumpReach = 2000;
constexpr int kSlack = 16;  // For what other far jumps add on the way.

// Where a call from condensed code goes.
std::string body_of(const std::string& function) { return ".Lbody." + function; }
std::string half_for(const std::string& label) { return '(' + label + " - .Lcode) / 2"; }

class Layout final : public Surroundings {
 public:
  Layout(const Listing& listing, const Procedures& procedures) : listing_(listing), procedures_(procedures) {
    std::map<std::string, int> calls;
    for (const Function& function : listing.functions) {
      defined_.insert(function.name);
      for (const Line& line : function.lines) {
        if (line.mnemonic != "bl") continue;
        procedures.contains(function.name) ? void(++calls[line.operands[0]])
                                           : void(called_natively_.insert(line.operands[0]));
      }
    }
    for (const auto& [callee, count] : calls) callees_.push_back(callee);
    std::ranges::stable_sort(callees_, std::greater(), [&](const std::string& callee) { return calls[callee]; });
    listed_ = std::min(callees_.size(), kListedCallees);
    while (listed_ > 0 && calls[callees_[listed_ - 1]] <= 2) --listed_;
  }

  Step call(const std::string& function, std::size_t arguments) const override {
    const std::string direct = procedures_.contains(function)
                                   ? "ldr r3, =" + body_of(function) + "; bl .Lnext"
                                   : std::string(arguments > 2 ? "mov r2, r9; " : "") +
                                         (arguments > 3 ? "mov r3, r10; " : "") + "bl " + function;
    const auto place = static_cast<std::size_t>(std::ranges::find(callees_, function) - callees_.begin());
    const auto parked = [](const std::string& work) { return "mov r8, r3; " + work + "; mov r3, r8"; };
    if (place < listed_) return {parked("bl .Lcall_listed"), Operand::Byte, std::to_string(place), parked(direct)};
    return {parked("bl .Lcall"), Operand::Half, half_for(body_of(function)), parked(direct)};
  }

  Step push_address(const std::string& symbol) const override {
    if (defined_.contains(symbol))
      return {"push; lsls r0, #1; ldr r2, =.Lcode+1; adds r0, r2", Operand::Half, half_for(".Lentry." + symbol)};
    const std::string direct = "ldr r2, =" + symbol + "; push";
    const bool is_low = listing_.constants.contains(symbol.substr(0, symbol.find_first_of("+-")));
    return is_low ? Step{"push", Operand::Half, symbol, direct} : Step{direct};
  }

  bool needs_entry(const std::string& function) const {
    return listing_.exposed.contains(function) || called_natively_.contains(function);
  }

  void write_native_code(std::ostream& assembly) const {
    assembly << ".section .condensed.functions, \"ax\", %progbits\n.align 2\n.Lcallees:\n";
    for (std::size_t each = 0; each < listed_; ++each)
      assembly << ".2byte " << half_for(body_of(callees_[each])) << '\n';
    assembly << ".Lcode:\n";
    // The routines of the toolchain lie elsewhere. None has arguments on the stack.
    for (const std::string& callee : callees_) {
      if (!defined_.contains(callee))
        assembly << body_of(callee) << ": push {r4, lr}; bl " << callee << "; pop {r4, pc}\n";
    }
    for (const Function& function : listing_.functions) {
      if (procedures_.contains(function.name)) continue;
      assembly << ".align 1\n.Lentry." << function.name << ":\n"
               << body_of(function.name) << ":\n.thumb_func\n"
               << function.text;
    }
  }

 private:
  const Listing& listing_;
  const Procedures& procedures_;
  std::set<std::string> defined_;
  std::set<std::string> called_natively_;
  std::vector<std::string> callees_;  // Of condensed code, the commonest first.
  std::size_t listed_ = 0;
};

int opcode_bytes(const Spelling::Word& word) { return !word.opcode ? 0 : *word.opcode < kShortOpcodes ? 1 : 2; }

// Returns whether there was any that does not reach.
bool lengthen_jumps(std::vector<Step>& steps, const Spelling& spelling) {
  std::map<std::string, int> labels;
  std::map<std::size_t, int> jumps;
  for (int address = 0; const Spelling::Word& word : spelling.words) {
    address += opcode_bytes(word);
    for (const std::size_t each : word.operands) {
      if (steps[each].kind == Operand::Label) labels[steps[each].operand] = address;
      if (steps[each].kind == Operand::Near) jumps[each] = address;
      address += bytes_of(steps[each].kind);
    }
  }
  const auto reaches = [](int from, int to) {
    return to - from > -kNearBack && to - from <= UINT8_MAX + 1 - kNearBack;
  };
  std::erase_if(jumps, [&](const auto& jump) { return reaches(jump.second, labels.at(steps[jump.first].operand)); });

  // From the end, since a branch can go by way of a later far jump to the same place.
  std::map<std::string, std::pair<int, std::string>> far_jumps;
  std::vector<Step> backwards;
  for (std::size_t each = steps.size(); each-- > 0;) {
    Step& step = steps[each];
    const auto far = far_jumps.find(step.operand);
    if (!jumps.contains(each)) {
      backwards.push_back(std::move(step));
    } else if (far != far_jumps.end() && reaches(jumps[each] - kSlack, far->second.first)) {
      step.operand = far->second.second;
      backwards.push_back(std::move(step));
    } else {
      const std::string label = ".Lfar" + std::to_string(steps.size()) + '.' + std::to_string(each);
      std::ranges::reverse_copy(lengthen(step, label), std::back_inserter(backwards));
      far_jumps[step.operand] = {jumps[each], label};
    }
  }
  steps.assign(std::move_iterator(backwards.rbegin()), std::move_iterator(backwards.rend()));
  return !jumps.empty();
}

std::string directive_for(const Step& step) {
  switch (step.kind) {
    case Operand::Label: return step.operand + ':';
    case Operand::Byte: return ".byte " + step.operand;
    case Operand::Half: return ".2byte " + step.operand;
    case Operand::Near: return ".byte " + step.operand + " - . + " + std::to_string(kNearBack - 1);
    default: return ".2byte " + step.operand + " - . - 2";
  }
}

void write_condensed_code(const std::vector<Step>& steps, const Spelling& spelling, const Layout& layout,
                          std::ostream& assembly) {
  const std::string body = body_of("");
  std::string function;
  const auto end_function = [&] {
    if (!function.empty()) assembly << ".size " << function << ", . - " << function << '\n';
  };
  // A native call comes to two instructions, and from there by the nearest of these to the interpreter.
  int since_landing = kJumpReach;
  const auto start_function = [&] {
    assembly << ".balign 2\n";
    const bool has_entry = layout.needs_entry(function);
    if (has_entry && since_landing >= kJumpReach) {
      assembly << "1: mov r9, r2; ldr r2, =.Lenter+1; bx r2; .ltorg\n";
      since_landing = 0;
    }
    assembly << ".Lentry." << function << ":\n.thumb_func\n" << function << ":\n";
    if (has_entry) assembly << "mov ip, pc; b 1b\n";
    since_landing += has_entry ? 5 : 1;
  };

  assembly << ".balign 2\ncondensed_code:\n";
  for (const Spelling::Word& word : spelling.words) {
    if (opcode_bytes(word) == 2) assembly << ".byte " << kShortOpcodes << '\n';
    if (word.opcode)
      assembly << ".byte " << (*word.opcode < kShortOpcodes ? *word.opcode : *word.opcode - kShortOpcodes) << '\n';
    since_landing += opcode_bytes(word);
    for (const std::size_t each : word.operands) {
      if (steps[each].kind == Operand::Label && steps[each].operand.starts_with(body)) {
        end_function();
        function = steps[each].operand.substr(body.size());
        start_function();
      }
      assembly << directive_for(steps[each]) << '\n';
      since_landing += bytes_of(steps[each].kind);
    }
  }
  end_function();
}

}  // namespace

void write_program(const Listing& listing, const Procedures& procedures, std::ostream& assembly) {
  const Layout layout(listing, procedures);
  std::vector<Step> steps;
  for (const Function& function : listing.functions) {
    if (!procedures.contains(function.name)) continue;
    steps.push_back({"", Operand::Label, body_of(function.name)});
    std::ranges::copy(generate(procedures.at(function.name), layout), std::back_inserter(steps));
  }

  Vocabulary vocabulary(steps);
  Spelling spelling = vocabulary.spell(steps);
  while (lengthen_jumps(steps, spelling)) spelling = vocabulary.spell(steps);

  assembly << listing.rest << ".syntax unified\n.thumb\n";
  // The linker cannot make a Half of a local symbol in a string that it has merged with an earlier one.
  for (const std::string& constant : listing.constants) assembly << ".global " << constant << '\n';
  write_interpreter(spelling.opcodes, assembly);
  layout.write_native_code(assembly);
  write_condensed_code(steps, spelling, layout, assembly);
}

}  // namespace cradle::condenser
