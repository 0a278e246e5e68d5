// An opcode's handler is the work of its steps in a row. Where it ends as an earlier one does, it jumps there.
#include "host/condenser/interpreter.h"

#include <algorithm>
#include <map>
#include <span>
#include <string_view>

namespace cradle::condenser {
namespace {

using Code = std::vector<std::string>;

// In bytes, with a margin for the constants that are laid between handlers.
constexpr std::size_t kJumpReach = 1900;

const Code kPush{"mov r10, r9", "mov r9, r1", "movs r1, r0", "movs r0, r2"};
const Code kPop{"movs r2, r0", "movs r0, r1", "mov r1, r9", "mov r9, r10"};
const Code kFetchByte{"ldrb r2, [r3]", "adds r3, #1"};
const Code kFetchHalf{"push {r0}",   "ldrb r0, [r3]", "ldrb r2, [r3, #1]", "lsls r2, #8",
                      "adds r2, r0", "pop {r0}",      "adds r3, #2"};

// A dispatch follows the last label.
constexpr const char* kRoutines = R"(
  .section .condensed.interpreter, "ax", %progbits
  .align 2
condensed_interpreter:
.Lcall_listed:
  lsls r2, #1
  ldr r3, =.Lcallees
  ldrh r2, [r3, r2]
.Lcall:
  lsls r2, #1
  ldr r3, =.Lcode
  adds r3, r2
  ldr r2, =condensed_code
  cmp r3, r2
  bcs .Lnext
  adds r3, #1
  mov ip, r3
.Lcall_ip:
  mov r2, r9
  mov r3, r10
  bx ip
.Lenter:
  mov r10, r3
  ldr r2, =.Lopcodes
  mov r11, r2
  mov r3, ip
.Lnext:
)";

void append(Code& code, const Code& more) { code.insert(code.end(), more.begin(), more.end()); }

Code work_of(const Opcode& opcode) {
  Code code;
  for (const Step& step : opcode) {
    if (step.kind == Operand::Byte) append(code, kFetchByte);
    if (step.kind == Operand::Half) append(code, kFetchHalf);
    for (std::string_view rest = step.work; !rest.empty();) {
      const std::string_view word = rest.substr(0, rest.find("; "));
      rest.remove_prefix(std::min(rest.size(), word.size() + 2));
      const bool undoes_push = word == "pop" && !code.empty() && code.back() == kPush.back();
      if (undoes_push) {
        code.resize(code.size() - kPush.size());
      } else {
        append(code, word == "push" ? kPush : word == "pop" ? kPop : Code{std::string(word)});
      }
    }
  }
  return code;
}

// Fetches an opcode, and goes to its handler once `adjustment` has been made to it.
Code dispatch(const Code& adjustment = {}) {
  Code code = kFetchByte;
  append(code, adjustment);
  code.emplace_back("lsls r2, #1|add r2, r11|ldrh r2, [r2]|mov pc, r2");
  return code;
}

Code handler_of(const Opcode& opcode) {
  Code code = work_of(opcode);
  if (code.back() != "pop {pc}" && code.back() != "bx r2") append(code, dispatch());
  return code;
}

bool loads_constant(const std::string& instruction) { return instruction.find('=') != std::string::npos; }

std::size_t bytes_of(std::span<const std::string> code) {
  std::size_t bytes = 0;
  for (const std::string& each : code) {
    bytes += 2 * (1 + static_cast<std::size_t>(std::ranges::count(each, '|')));
    bytes += each.starts_with("bl ") ? 2U : loads_constant(each) ? 4U : 0U;
  }
  return bytes;
}

class HandlerWriter {
 public:
  explicit HandlerWriter(std::ostream& assembly) : assembly_(assembly) {}

  // Returns its label.
  std::string write(const Code& code) {
    for (auto rest = code.begin(); rest != code.end(); ++rest) {
      const auto [place, is_new] = endings_.try_emplace({rest, code.end()}, address_);
      const bool is_whole = rest == code.begin();
      if (!is_new && (is_whole || address_ - place->second <= kJumpReach)) {
        if (!is_whole) put("b " + label_at(place->second));
        break;
      }
      place->second = address_;
      assembly_ << label_at(address_) << ":\n";
      put(*rest);
    }
    if (address_ - last_pool_ > kJumpReach / 4) {
      assembly_ << ".ltorg\n";
      last_pool_ = address_;
    }
    return label_at(endings_.at(code));
  }

  void put(std::string instruction) {
    address_ += bytes_of({&instruction, 1});
    std::ranges::replace(instruction, '|', '\n');
    assembly_ << instruction << '\n';
  }

 private:
  static std::string label_at(std::size_t address) { return ".Lhandler" + std::to_string(address); }

  std::ostream& assembly_;
  std::map<Code, std::size_t> endings_;  // Where each was last written.
  std::size_t address_ = 0;
  std::size_t last_pool_ = 0;
};

}  // namespace

std::size_t cost_of(const Opcode& opcode) {
  constexpr std::size_t kEntryAndJump = 4;
  // The last step's work is shared. A single step has at least its operand to load.
  Code code = work_of(opcode);
  const std::size_t shared = std::min(code.size(), work_of({opcode.back()}).size());
  code.resize(opcode.size() == 1 ? 1 : code.size() - shared);
  return kEntryAndJump + bytes_of(code) + (opcode.size() == 1 ? 2 : 0);
}

std::vector<std::uint8_t> encode_opcode(std::size_t number) {
  if (number < kShortOpcodes) return {static_cast<std::uint8_t>(number)};
  return {kShortOpcodes, static_cast<std::uint8_t>(number - kShortOpcodes)};
}

void write_interpreter(const std::vector<Opcode>& opcodes, std::ostream& assembly) {
  std::vector<Code> handlers;
  std::ranges::transform(opcodes, std::back_inserter(handlers), handler_of);
  if (handlers.size() > kShortOpcodes)
    handlers.insert(handlers.begin() + kShortOpcodes, dispatch({"adds r2, #255", "adds r2, #1"}));

  // In the order of their endings, so that those that are alike are within reach of one another.
  const auto by_ending = [](const Code& a, const Code& b) {
    return std::lexicographical_compare(a.rbegin(), a.rend(), b.rbegin(), b.rend());
  };
  std::map<Code, std::string, decltype(by_ending)> labels;
  for (const Code& handler : handlers) labels.try_emplace(handler);
  assembly << kRoutines;
  HandlerWriter writer(assembly);
  for (const std::string& instruction : dispatch()) writer.put(instruction);
  assembly << ".ltorg\n";
  for (auto& [handler, label] : labels) label = writer.write(handler);

  assembly << ".ltorg\n.Lopcodes:\n";
  for (const Code& handler : handlers) assembly << ".2byte " << labels.at(handler) << '\n';
  assembly << ".size condensed_interpreter, . - condensed_interpreter\n";
}

}  // namespace cradle::condenser
