// Each instruction says all that it does, flags included. What nobody needs of that is dropped later.
#include "host/condenser/lifter.h"

#include <algorithm>
#include <optional>

namespace cradle::condenser {
namespace {

// After R0 to R7.
enum : Variable { kIp = 8, kLeft, kRight, kResult, kBase, kFirstSpill };
constexpr Variable kArgumentRegisters = 4;
constexpr int kMostFrameBytes = 960;  // A Byte counts its words, and it may yet grow a little.

const std::map<std::string, Op> kOperators{
    {"add", Op::Add},          {"ands", Op::And},       {"orrs", Op::Or},         {"eors", Op::Xor},
    {"muls", Op::Multiply},    {"lsls", Op::ShiftLeft}, {"lsrs", Op::ShiftRight}, {"rors", Op::Rotate},
    {"asrs", Op::ShiftSigned}, {"mvns", Op::Not},       {"sxtb", Op::ExtendByte}, {"sxth", Op::ExtendHalf}};

const std::map<std::string, Op> kBranches{{"beq", Op::Equal},    {"bne", Op::NotEqual}, {"bcc", Op::Below},
                                          {"bcs", Op::NotBelow}, {"bhi", Op::Above},    {"bls", Op::NotAbove},
                                          {"blt", Op::Less},     {"bge", Op::NotLess},  {"bmi", Op::Less},
                                          {"bpl", Op::NotLess},  {"bgt", Op::Greater},  {"ble", Op::NotGreater}};

Variable register_of(const std::string& operand) {
  if (operand == "ip") return kIp;
  const bool is_low = operand[0] == 'r' && operand[1] < '8' && (operand.size() == 2 || operand[2] == '!');
  if (!is_low) throw Unsupported("it uses " + operand);
  return operand[1] - '0';
}

Tree plus(Tree address, std::size_t words) {
  return {Op::Add, {std::move(address), number(static_cast<std::int32_t>(4 * words))}};
}

// Empty unless the instruction loads or stores a whole word, straight from the stack pointer.
std::optional<int> stack_offset(const Line& line) {
  if ((line.mnemonic != "ldr" && line.mnemonic != "str") || line.operands[1] != "sp") return std::nullopt;
  return line.operands.size() == 2 ? 0 : std::stoi(line.operands[2].substr(1));
}

// None, if any is also reached in another way.
std::vector<int> spill_offsets(const Function& function, const Facts& facts) {
  std::set<int> offsets;
  for (const Line& line : function.lines) {
    if (!facts.spills.contains(line.id)) continue;
    if (!stack_offset(line)) return {};
    offsets.insert(*stack_offset(line));
  }
  return {offsets.begin(), offsets.end()};
}

class Lifter {
 public:
  Lifter(const Function& function, const Facts& facts) : lines_(function.lines), facts_(facts) {
    procedure_.words = spill_offsets(function, facts);
    procedure_.variables = kFirstSpill + static_cast<Variable>(procedure_.words.size());
    procedure_.argument_bytes = function.argument_bytes;
  }

  Procedure lift() && {
    define({Op::Enter}, kArgumentRegisters, procedure_.variables);
    for (; next_ < lines_.size(); ++next_) lift_line();

    if (procedure_.old_frame_bytes + procedure_.argument_bytes > kMostFrameBytes)
      throw Unsupported("its frame is very large");
    // Under an odd number of saved registers GCC leaves a word unused, to align the locals.
    const int saved_bytes = 4 * (static_cast<int>(saved_.size()) + (has_pushed_ ? 1 : 0));
    procedure_.local_bytes = (procedure_.old_frame_bytes - procedure_.moved_bytes - saved_bytes) / 8 * 8;
    return std::move(procedure_);
  }

 private:
  const Line& line() const { return lines_[next_]; }
  const std::string& operand(std::size_t position) const { return line().operands.at(position); }

  Tree value_of(const std::string& operand) const {
    if (operand == "sp") return {Op::Frame, {}, -depth_};
    if (operand[0] != '#' && operand[0] != '=') return variable(register_of(operand));
    if (operand[1] != '-' && std::isdigit(operand[1]) == 0) return {Op::Symbol, {}, 0, operand.substr(1)};
    return number(static_cast<std::int32_t>(std::stoll(operand.substr(1), nullptr, 0)));
  }
  // The sources are the last two operands, be there two or three.
  Tree left() const { return value_of(operand(line().operands.size() - 2)); }
  Tree right() const { return value_of(line().operands.back()); }
  Tree address() const { return line().operands.size() == 2 ? right() : Tree{Op::Add, {left(), right()}}; }

  void add(Statement statement) {
    statement.tree = substitute(std::move(statement.tree), constants_);
    if (statement.tree.op == Op::Label) constants_.clear();
    for (const Variable result : statement.results) {
      constants_.erase(result);
      if (statement.tree.op == Op::Number || statement.tree.op == Op::Frame) constants_[result] = statement.tree;
      if (statement.tree.op != Op::Anything && result >= kArgumentRegisters && result < kIp) saved_.insert(result);
    }
    procedure_.statements.push_back(std::move(statement));
  }
  void set(Variable target, Tree value) { add({std::move(value), {target}}); }
  void set_target(Tree value) { set(register_of(operand(0)), std::move(value)); }

  // The first `count` registers get the results of `tree`. The others below `end` are lost.
  void define(Tree tree, Variable count, Variable end) {
    Statement statement{std::move(tree)};
    for (Variable each = 0; each < count; ++each) statement.results.push_back(each);
    add(std::move(statement));
    for (Variable each = count; each < end; ++each) set(each, {Op::Anything});
  }

  void lift_line() {
    const std::string& name = line().mnemonic;
    if (name == "push" || name == "pop" || name == "bx" || (!line().operands.empty() && operand(0) == "sp")) {
      lift_frame_change();
    } else if (name == "label" || name == "b" || name == "switch") {
      const Tree tree = name == "switch" ? Tree{Op::Switch, {variable(0)}} : Tree{name == "b" ? Op::Jump : Op::Label};
      add({tree, {}, line().operands});
      forget_flags();
    } else if (kBranches.contains(name)) {
      lift_branch();
    } else if (name == "bl" || name == "blx") {
      lift_call();
    } else if (name == "ldmia" || name == "stmia") {
      lift_multiple();
    } else if (name.starts_with("ldr") || name.starts_with("str")) {
      lift_access();
    } else if (name == "cmp" || name == "subs" || name == "rsbs" || name == "adds") {
      lift_with_carry_out();
    } else if (name == "adcs" || name == "sbcs") {
      lift_with_carry_in();
    } else {
      lift_plain();
    }
  }

  // The stack pointer moves only at the start and before a return, which restores the registers that were saved.
  void lift_frame_change() {
    const std::string& name = line().mnemonic;
    if (name == "push" || name == "pop") {
      if (name == "push" && has_pushed_) throw Unsupported("it pushes twice");
      if (name == "push") procedure_.moved_bytes = depth_;
      has_pushed_ = true;
      depth_ += static_cast<int>(line().operands.size()) * (name == "push" ? 4 : -4);
    } else if (name == "mov" && operand(1) == "r7") {
      return;  // That is the frame pointer, and nothing has moved away from it.
    } else if (name != "bx") {
      const Tree change = substitute(right(), constants_);
      if (name == "mov" || change.op != Op::Number) throw Unsupported("it moves the stack pointer in an unusual way");
      depth_ += name == "sub" ? change.number : -change.number;
    }
    procedure_.old_frame_bytes = std::max(procedure_.old_frame_bytes, depth_);
    if (name != "bx" && line().operands.back() != "pc") return;

    if (depth_ != 0) throw Unsupported("it leaves in an unusual way");
    Tree results{Op::Return};
    for (Variable each = 0; each < facts_.results; ++each) results.operands.push_back(variable(each));
    add({results});
    depth_ = procedure_.old_frame_bytes;
  }

  void lift_branch() {
    const std::string& name = line().mnemonic;
    const Op comparison = kBranches.at(name);
    const bool tests_sign = name == "bmi" || name == "bpl";
    const bool tests_zero = comparison <= Op::NotEqual && flags_ != Flags::OfComparison;
    Tree condition{comparison, {variable(kLeft), variable(kRight)}};
    if ((tests_sign || tests_zero) && flags_ != Flags::Unknown) {
      condition.operands = {variable(kResult), number(0)};
    } else if (name == "bcs" || name == "bcc") {
      condition = carry(/*is_set=*/name == "bcs");
    } else if (flags_ < Flags::OfComparison) {
      throw Unsupported("it branches on flags of unknown origin");
    }

    // To go far, a branch skips a jump. The flags last.
    const bool skips_jump = next_ + 2 < lines_.size() && lines_[next_ + 1].mnemonic == "b" &&
                            lines_[next_ + 2].operands == line().operands && operand(0).starts_with(".LCB");
    if (skips_jump) condition.op = opposite(condition.op);
    add({{Op::Branch, {condition}}, {}, lines_[skips_jump ? next_ + 1 : next_].operands});
    if (skips_jump) next_ += 2;
  }

  void lift_call() {
    if (!facts_.calls.contains(line().id)) throw Unsupported("it makes a call that GCC does not describe");
    const CallFacts& facts = facts_.calls.at(line().id);
    Tree call{Op::Call};
    for (Variable each = 0; facts.arguments >> each != 0; ++each)
      call.operands.push_back((facts.arguments >> each & 1) != 0 ? variable(each) : Tree{Op::Anything});
    if (line().mnemonic == "bl") {
      call.name = operand(0);
    } else {
      call.operands.push_back(right());
    }
    define(call, facts.results, kArgumentRegisters);
    set(kIp, {Op::Anything});
    if (!facts.returns) add({{Op::Halt}});
    forget_flags();
  }

  void lift_access() {
    const std::string& name = line().mnemonic;
    const std::vector<int>& spills = procedure_.words;
    if (const auto spill = std::ranges::find(spills, stack_offset(line())); spill != spills.end()) {
      const Variable word = kFirstSpill + static_cast<Variable>(spill - spills.begin());
      return name == "ldr" ? set_target(variable(word)) : set(word, value_of(operand(0)));
    }
    const int bytes = name.ends_with('b') ? 1 : name.ends_with('h') ? 2 : 4;
    if (name.starts_with("str")) return add({{Op::Store, {address(), value_of(operand(0))}, bytes}});
    if (operand(1).starts_with('=')) return set_target(right());
    const Tree load{Op::Load, {address()}, bytes};
    set_target(name.starts_with("ldrs") ? Tree{bytes == 1 ? Op::ExtendByte : Op::ExtendHalf, {load}} : load);
  }

  void lift_multiple() {
    const std::size_t count = line().operands.size() - 1;
    set(kBase, value_of(operand(0)));
    for (std::size_t each = 0; each < count; ++each) {
      const Tree place = plus(variable(kBase), each);
      const Variable reg = register_of(operand(each + 1));
      add(line().mnemonic == "ldmia" ? Statement{{Op::Load, {place}, 4}, {reg}}
                                     : Statement{{Op::Store, {place, variable(reg)}, 4}});
    }
    if (operand(0).ends_with('!')) set_target(plus(variable(kBase), count));

    // One instruction of GCC's that loads and stores is a copy between places that do not overlap.
    const Line& after = lines_.at(next_ + 1);
    if (line().mnemonic != "ldmia" || after.mnemonic != "stmia" || after.id != 0) return;
    ++next_;
    add({{Op::Copy, {value_of(operand(0)), variable(kBase)}, static_cast<std::int32_t>(count)}});
    set_target(plus(value_of(operand(0)), count));
  }

  void lift_with_carry_out() {
    const std::string& name = line().mnemonic;
    // Adding a constant sets the flags as subtracting its negative does.
    const bool adds = name == "adds" && (right().op != Op::Number || right().is_number(0));
    set(kLeft, name == "rsbs" ? right() : left());
    set(kRight, name == "rsbs" ? left() : name == "adds" && !adds ? Tree{Op::Negate, {right()}} : right());
    const Tree result{adds ? Op::Add : Op::Subtract, {variable(kLeft), variable(kRight)}};
    name == "cmp" ? set(kResult, result) : set_with_flags(result);
    if (adds) set(kRight, value_of(operand(0)));
    carry_ = adds ? Op::Above : Op::NotBelow;
    flags_ = adds ? Flags::OfResult : name == "cmp" ? Flags::OfComparison : Flags::OfBoth;
  }

  // GCC turns a comparison into a number by a subtraction, and then one of these that undoes it but for the carry.
  void lift_with_carry_in() {
    const bool adds = line().mnemonic == "adcs";
    const Op op = adds ? Op::Add : Op::Subtract;
    Tree plain = !adds && left() == right() ? number(0) : Tree{op, {left(), right()}};
    if (const Line& before = lines_[next_ - 1];
        before.mnemonic == (adds ? "rsbs" : "subs") && before.operands.size() == 3) {
      const Tree difference = value_of(before.operands[0]);
      const Tree source = value_of(before.operands[1]);
      const bool undoes =
          (left() == source && right() == difference) || (adds && left() == difference && right() == source);
      if (undoes && source != difference) plain = variable(adds ? kLeft : kRight);
    }
    set_with_flags({op, {plain, carry(/*is_set=*/adds)}});
    carry_.reset();
  }

  void lift_plain() {
    const std::string& name = line().mnemonic;
    const Tree value = plain_value();
    if (name == "tst") {
      set(kResult, value);
      flags_ = Flags::OfResult;
    } else {
      name.ends_with('s') ? set_with_flags(value) : set_target(value);
    }
    if (value.op >= Op::ShiftLeft && value.op <= Op::Rotate) carry_.reset();
  }

  Tree plain_value() const {
    const std::string& name = line().mnemonic;
    if (name == "mov" || name == "movs") return right();
    if (name == "tst") return {Op::And, {left(), right()}};
    if (name == "bics") return {Op::And, {left(), {Op::Not, {right()}}}};
    if (name == "uxtb" || name == "uxth") return {Op::And, {right(), number(name == "uxtb" ? UINT8_MAX : UINT16_MAX)}};
    if (!kOperators.contains(name)) throw Unsupported("it has the instruction " + name);
    const Op op = kOperators.at(name);
    return op < Op::Subtract ? Tree{op, {right()}} : Tree{op, {left(), right()}};
  }

  void set_with_flags(Tree value) {
    set_target(std::move(value));
    set(kResult, value_of(operand(0)));
    flags_ = Flags::OfResult;
  }

  Tree carry(bool is_set) const {
    if (!carry_) throw Unsupported("it uses a carry of unknown origin");
    return {is_set ? *carry_ : opposite(*carry_), {variable(kLeft), variable(kRight)}};
  }

  void forget_flags() {
    flags_ = Flags::Unknown;
    carry_.reset();
  }

  const std::vector<Line>& lines_;
  const Facts& facts_;
  Procedure procedure_;
  std::size_t next_ = 0;
  Values constants_;  // What variables are known to hold here.

  int depth_ = 0;  // How far the stack pointer lies below where it was at the call.
  bool has_pushed_ = false;
  std::set<Variable> saved_;  // Those of R4 to R7 that it changes.

  // N and Z describe kResult. After a comparison all four are from kLeft and kRight, and nothing else needs kResult.
  enum class Flags : std::uint8_t { Unknown, OfResult, OfComparison, OfBoth } flags_ = Flags::Unknown;
  std::optional<Op> carry_;  // The carry is set if this holds between kLeft and kRight.
};

}  // namespace

Procedure lift(const Function& function, const Facts& facts) { return Lifter(function, facts).lift(); }

}  // namespace cradle::condenser
