// Every statement starts on an empty stack. But its first operand is often still on top, and then is not pushed again.
#include "host/condenser/generator.h"

#include <algorithm>
#include <map>
#include <utility>

#include "host/condenser/homes.h"

namespace cradle::condenser {
namespace {

constexpr int kStackWords = 4;
constexpr int kMostByte = UINT8_MAX;

const std::map<Op, std::string> kArithmetic{{Op::Negate, "rsbs r0, r0, #0"},       {Op::Not, "mvns r0, r0"},
                                            {Op::ExtendByte, "sxtb r0, r0"},       {Op::ExtendHalf, "sxth r0, r0"},
                                            {Op::Add, "pop; adds r0, r2"},         {Op::Subtract, "pop; subs r0, r2"},
                                            {Op::Multiply, "pop; muls r0, r2"},    {Op::And, "pop; ands r0, r2"},
                                            {Op::Or, "pop; orrs r0, r2"},          {Op::Xor, "pop; eors r0, r2"},
                                            {Op::ShiftLeft, "pop; lsls r0, r2"},   {Op::ShiftRight, "pop; lsrs r0, r2"},
                                            {Op::ShiftSigned, "pop; asrs r0, r2"}, {Op::Rotate, "pop; rors r0, r2"}};

const std::map<Op, std::string> kConditions{
    {Op::Equal, "eq"},    {Op::NotEqual, "ne"}, {Op::Below, "cc"},   {Op::NotBelow, "cs"}, {Op::Above, "hi"},
    {Op::NotAbove, "ls"}, {Op::Less, "lt"},     {Op::NotLess, "ge"}, {Op::Greater, "gt"},  {Op::NotGreater, "le"}};

std::string text(std::int64_t number) { return std::to_string(number); }

Step with_byte(const std::string& work, int byte, const std::string& shortcut = "") {
  if (byte < 0 || byte > kMostByte) throw std::runtime_error("a frame or a copy is too large");
  return {work, Operand::Byte, text(byte), shortcut.empty() ? "movs r2, #" + text(byte) + "; " + work : shortcut};
}

Step with_half(const std::string& work, std::uint32_t half) {
  return {work, Operand::Half, text(half), "ldr r2, =" + text(half) + "; " + work};
}

Step label(const std::string& name) { return {"", Operand::Label, name}; }

Step near_jump(const std::string& target) {
  return {"ldrb r2, [r3]; adds r3, r2; subs r3, #" + text(kNearBack - 1), Operand::Near, target};
}

Step far_jump(const std::string& target) {
  return {"movs r2, #1; ldrsb r2, [r3, r2]; lsls r2, #8; ldrb r1, [r3]; adds r3, r1; adds r3, r2; adds r3, #2",
          Operand::Far, target};
}

// A "|" joins instructions that must stay together.
Step branch(Op comparison, const std::string& target) {
  return {"pop; cmp r0, r2; ldrb r2, [r3]; b" + kConditions.at(opposite(comparison)) + " .+6|adds r3, r2|subs r3, #" +
              text(kNearBack) + "|adds r3, #1",
          Operand::Near, target};
}

class Generator {
 public:
  // With no surroundings it only tries the stack.
  Generator(const Procedure& procedure, const Surroundings* surroundings)
      : procedure_(procedure), surroundings_(surroundings) {}

  bool fits() const { return fits_; }
  std::vector<Step> steps() && { return std::move(steps_); }

  void statement(const Statement& statement) {
    const Tree& tree = statement.tree;
    depth_ = 0;
    switch (tree.op) {
      case Op::Enter: enter(); break;
      case Op::Return: leave(tree); break;
      case Op::Label: add(label(statement.labels[0])); break;
      case Op::Jump: add(near_jump(statement.labels[0])); break;
      case Op::Branch: branch_if(tree.operands[0], statement.labels.empty() ? "" : statement.labels[0]); break;
      case Op::Switch: choose(tree.operands[0], statement.labels); break;
      case Op::Store: store(tree); break;
      case Op::Copy: copy(tree); break;
      case Op::Halt: break;
      default: statement.results.size() > 2 ? divide(tree) : push(tree); break;
    }
    for (bool is_first = true; const Variable result : statement.results) {
      if (!std::exchange(is_first, false)) add({"pop"});
      if (result != kNoHome) set(result);
    }
  }

 private:
  void add(Step step, int pushes = 0) {
    if (surroundings_ != nullptr) steps_.push_back(std::move(step));
    depth_ += pushes;
    fits_ = fits_ && depth_ <= kStackWords;
    top_.clear();
  }

  int offset_of(const Tree& frame) const { return surroundings_ == nullptr ? 0 : procedure_.offset_of(frame); }
  int offset_of_home(Variable home) const {
    return procedure_.words[static_cast<std::size_t>(home) - kHomeRegisters.size()];
  }
  static bool is_register(Variable home) { return home < static_cast<Variable>(kHomeRegisters.size()); }
  static std::string register_of(Variable home) { return std::string(kHomeRegisters[static_cast<std::size_t>(home)]); }

  void get_slot(int offset) {
    add(with_byte("lsls r2, #2; add r2, sp; ldr r2, [r2]; push", offset / 4,
                  "ldr r2, [sp, #" + text(offset) + "]; push"),
        1);
  }
  void set_slot(int offset) {
    add(with_byte("lsls r2, #2; add r2, sp; str r0, [r2]", offset / 4, "str r0, [sp, #" + text(offset) + "]"));
  }
  void get(Variable home) {
    if (surroundings_ == nullptr) return add({}, 1);
    is_register(home) ? add({"mov r2, " + register_of(home) + "; push"}, 1) : get_slot(offset_of_home(home));
  }
  void set(Variable home) {
    std::vector<Tree> top = top_;
    is_register(home) ? add({"mov " + register_of(home) + ", r0"}) : set_slot(offset_of_home(home));
    std::erase_if(top, [](const Tree& known) { return !known.operands.empty() && known.has(Op::Variable); });
    top_ = std::move(top);
    top_.push_back(variable(home));
  }

  void enter() {
    if (procedure_.moved_bytes != 0) add({"sub sp, #" + text(procedure_.moved_bytes)});
    const std::string save = "mov r2, r8; push {r2, r4-r7, lr}";
    if (procedure_.local_bytes == 0) return add({save});
    add(with_byte("mov ip, r2; " + save + "; mov r2, ip; lsls r2, #3; rsbs r2, r2, #0; add sp, r2",
                  procedure_.local_bytes / 8,
                  procedure_.local_bytes < 512 ? save + "; sub sp, #" + text(procedure_.local_bytes) : ""));
  }

  // It returns to native code, which is the caller or the rest of the caller's opcode.
  void leave(const Tree& results) {
    push_all({results.operands.rbegin(), results.operands.rend()});
    const std::string restore =
        "pop {r2, r4-r7}; mov r8, r2; " +
        (procedure_.moved_bytes == 0 ? "pop {pc}" : "pop {r2}; add sp, #" + text(procedure_.moved_bytes) + "; bx r2");
    add(procedure_.local_bytes == 0 ? Step{restore}
                                    : with_byte("lsls r2, #3; add sp, r2; " + restore, procedure_.local_bytes / 8));
  }

  void push(const Tree& tree) {
    if (is_on_top(tree)) {
      ++depth_;
      return;
    }
    push_anew(tree);
    if (tree.op != Op::Anything && !tree.has(Op::Call)) top_ = {tree};
  }

  bool is_on_top(const Tree& tree) const { return depth_ == 0 && std::ranges::count(top_, tree) != 0; }

  void push_anew(const Tree& tree) {
    switch (tree.op) {
      case Op::Anything: return push_number(0);
      case Op::Number: return push_number(static_cast<std::uint32_t>(tree.number));
      case Op::Symbol: return add(surroundings_ != nullptr ? surroundings_->push_address(tree.name) : Step{}, 1);
      case Op::Variable: return get(tree.number);
      case Op::Frame: return push_frame(offset_of(tree));
      case Op::Load: return load(tree);
      case Op::Call: return call(tree);
      default: return operate(tree);
    }
  }

  void push_number(std::uint32_t value) {
    if (value <= kMostByte) return add(with_byte("push", static_cast<int>(value)), 1);
    if (~value <= kMostByte) return add(with_byte("mvns r2, r2; push", static_cast<int>(~value)), 1);
    if (value <= UINT16_MAX) return add(with_half("push", value), 1);
    if (~value <= UINT16_MAX) return add(with_half("mvns r2, r2; push", ~value), 1);
    push_number(value >> 16);
    const std::string shift = "lsls r0, #16";
    add((value & UINT16_MAX) == 0 ? Step{shift} : with_half(shift + "; adds r0, r2", value & UINT16_MAX));
  }

  void push_frame(int offset) {
    add(with_byte("lsls r2, #2; add r2, sp; push", offset >> 2, "add r2, sp, #" + text(offset & ~3) + "; push"), 1);
    if ((offset & 3) != 0) add_small(offset & 3);
  }

  void add_small(int amount) {
    const std::string mnemonic = amount < 0 ? "subs" : "adds";
    add(with_byte(mnemonic + " r0, r2", std::abs(amount), mnemonic + " r0, #" + text(std::abs(amount))));
  }

  // Of two, one with a call goes first.
  void push_all(const std::vector<Tree>& trees) {
    const bool swaps = trees.size() == 2 && trees[1].has(Op::Call);
    for (std::size_t each = 0; each < trees.size(); ++each) push(trees[swaps ? 1 - each : each]);
    if (swaps) add({"movs r2, r0; movs r0, r1; movs r1, r2"});
  }

  // Returns the operator for the order that it chose.
  Op push_operands(const Tree& tree) {
    const Tree& left = tree.operands.front();
    const Tree& right = tree.operands.back();
    const bool prefers_right =
        right.has(Op::Call) || (left.operands.empty() && (!right.operands.empty() || is_on_top(right)));
    const bool swaps = can_swap(tree.op) && prefers_right;
    push_all(swaps ? std::vector{right, left} : tree.operands);
    return swaps ? swapped(tree.op) : tree.op;
  }

  void operate(const Tree& tree) {
    if (const auto [base, amount] = split_address(tree); amount != 0 && amount >= -kMostByte && amount <= kMostByte) {
      push(base);
      return add_small(amount);
    }
    const Op op = push_operands(tree);
    if (!is_comparison(op)) return add({kArithmetic.at(op)}, 1 - static_cast<int>(tree.operands.size()));
    add({"pop; cmp r0, r2; b" + kConditions.at(op) + " .+6|movs r0, #0|b .+4|movs r0, #1"}, -1);
  }

  // The part of an address that a load or a store of so many bytes cannot add by itself.
  Address reach(const Tree& address, int bytes) const {
    Address parts = split_address(address);
    if (parts.base.op == Op::Frame) return {{Op::Frame, {}, parts.offset & ~3}, parts.offset & 3};
    const bool is_near = parts.offset >= 0 && parts.offset % bytes == 0 && parts.offset / bytes <= kMostByte;
    return is_near ? parts : Address{address};
  }

  // `work` does it at R0 + R2, or with "#OFFSET" in place of R2.
  Step access(const std::string& mnemonic, const std::string& reg, int bytes, int offset) const {
    const std::string start = mnemonic + (bytes == 1 ? "b " : bytes == 2 ? "h " : " ") + reg + ", [r0, ";
    return with_byte((bytes == 1 ? "" : "lsls r2, #" + text(bytes / 2) + "; ") + start + "r2]", offset / bytes,
                     offset / bytes < 32 ? start + '#' + text(offset) + ']' : "");
  }

  void load(const Tree& tree) {
    const auto [base, offset] = reach(tree.operands[0], tree.number);
    if (base.op == Op::Frame && tree.number == 4) return get_slot(offset_of(base));
    push(base);
    add(access("ldr", "r0", tree.number, offset));
  }

  void store(const Tree& tree) {
    const auto [base, offset] = reach(tree.operands[0], tree.number);
    if (base.op == Op::Frame && tree.number == 4) {
      push(tree.operands[1]);
      std::vector<Tree> top = top_;
      set_slot(offset_of(base));
      std::erase_if(top, [](const Tree& known) { return known.has(Op::Load); });
      top_ = std::move(top);
      top_.push_back({Op::Load, {base}, 4});
      return;
    }
    push_all({tree.operands[1], base});
    add(access("str", "r1", tree.number, offset));
    if (!base.has(Op::Load) && !base.has(Op::Call)) top_ = {base};
  }

  void copy(const Tree& tree) {
    push_all(tree.operands);
    add(with_byte("mov ip, r3; ldmia r0!, {r3}|stmia r1!, {r3}|subs r2, #1|bne .-6; mov r3, ip", tree.number));
  }

  void call(const Tree& tree) {
    fits_ = fits_ && depth_ == 0;
    std::vector<Tree> arguments(tree.operands.rbegin(), tree.operands.rend());
    if (tree.name.empty()) {
      push(arguments.front());
      add({"mov ip, r0"}, -1);
      arguments.erase(arguments.begin());
      fits_ = fits_ && std::ranges::none_of(arguments, [](const Tree& each) { return each.has(Op::Call); });
    }
    push_all(arguments);
    const bool is_named = !tree.name.empty() && surroundings_ != nullptr;
    add(is_named ? surroundings_->call(tree.name, arguments.size()) : Step{"mov r8, r3; bl .Lcall_ip; mov r3, r8"},
        1 - static_cast<int>(arguments.size()));
  }

  // The routines that divide 64 bits have four results.
  void divide(const Tree& call) {
    push_all({call.operands.rbegin(), call.operands.rend()});
    add({"mov r8, r3; mov r2, r9; mov r3, r10; bl " + call.name + "; mov r9, r2; mov r10, r3; mov r3, r8"});
  }

  void branch_if(const Tree& condition, const std::string& target) {
    const Tree test = is_comparison(condition.op) ? condition : Tree{Op::NotEqual, {condition, number(0)}};
    if (test.operands[1].op != Op::Number) return add(branch(push_operands(test), target));
    push(test.operands[0]);
    std::vector<Tree> top = top_;
    push(test.operands[1]);
    add(branch(test.op, target));
    top_ = std::move(top);
  }

  void choose(const Tree& index, const std::vector<std::string>& labels) {
    push(index);
    add({"lsls r0, #1; adds r3, r0; " + far_jump("").work, Operand::Far, labels.empty() ? "" : labels[0]});
    for (std::size_t each = 1; each < labels.size(); ++each) add({"", Operand::Case, labels[each]});
  }

  const Procedure& procedure_;
  const Surroundings* surroundings_;
  std::vector<Step> steps_;
  int depth_ = 0;
  bool fits_ = true;
  std::vector<Tree> top_;  // What the top of the stack is known to hold.
};

}  // namespace

bool fits_the_stack(const Tree& tree) {
  const Procedure nowhere;
  Generator trial(nowhere, nullptr);
  trial.statement({tree});
  return trial.fits();
}

std::vector<Step> generate(const Procedure& procedure, const Surroundings& surroundings) {
  Generator generator(procedure, &surroundings);
  for (const Statement& statement : procedure.statements) generator.statement(statement);
  if (!generator.fits()) throw std::runtime_error("an expression is too deep");
  return std::move(generator).steps();
}

std::vector<Step> lengthen(const Step& near, const std::string& new_label) {
  for (const auto& [comparison, condition] : kConditions) {
    if (near == branch(comparison, near.operand))
      return {branch(opposite(comparison), new_label + ".end"), label(new_label), far_jump(near.operand),
              label(new_label + ".end")};
  }
  return {label(new_label), far_jump(near.operand)};
}

}  // namespace cradle::condenser
