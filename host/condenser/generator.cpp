// Every statement starts on an empty stack. But its first operand is often still on top, and then is not pushed again.
#include "host/condenser/generator.h"

#include <algorithm>
#include <utility>

#include "host/condenser/homes.h"

namespace cradle::condenser {
namespace {

constexpr int kStackWords = 4;

std::vector<Tree> last_first(const std::vector<Tree>& trees) { return {trees.rbegin(), trees.rend()}; }

// Leaves to a load or a store of so many bytes as much of its address as it can add by itself.
Address within_reach(const Tree& address, int bytes) {
  const auto [base, offset] = split_address(address);
  if (base.op == Op::Frame) return {{Op::Frame, {}, offset & ~3}, offset & 3};
  const bool is_near = offset >= 0 && offset % bytes == 0 && offset / bytes <= step::kMostByte;
  return is_near ? Address{base, offset} : Address{address};
}

class Generator {
 public:
  Generator(const Procedure& procedure, const Surroundings& surroundings)
      : procedure_(procedure), surroundings_(surroundings) {}

  bool fits() const { return fits_; }
  std::vector<Step> steps() && { return std::move(steps_); }

  void generate(const Statement& statement) {
    const Tree& tree = statement.tree;
    depth_ = 0;
    switch (tree.op) {
      case Op::Enter: enter(); break;
      case Op::Return: leave(tree); break;
      case Op::Label: add(step::label(statement.labels[0])); break;
      case Op::Jump: add(step::jump(statement.labels[0])); break;
      case Op::Branch: branch(tree.operands[0], statement.labels[0]); break;
      case Op::Switch: choose(tree.operands[0], statement.labels); break;
      case Op::Store: store(tree); break;
      case Op::Copy: apply(step::copy(tree.number), tree.operands); break;
      case Op::Halt: break;
      default:
        statement.results.size() > 2 ? apply(step::call_for_four_results(tree.name), last_first(tree.operands))
                                     : push(tree);
    }
    for (bool is_first = true; const Variable result : statement.results) {
      if (!std::exchange(is_first, false)) add(step::drop());
      if (result != kNoHome) set(result);
    }
  }

 private:
  void add(Step step, int pushes = 0) {
    steps_.push_back(std::move(step));
    depth_ += pushes;
    fits_ = fits_ && depth_ <= kStackWords;
    top_.clear();
  }

  // The top, which the step leaves alone, is from then on also `place`. What was read from such places may be no more.
  void add_copying_top(Step step, const Tree& place) {
    steps_.push_back(std::move(step));
    std::erase_if(top_, [&](const Tree& known) { return !known.operands.empty() && known.has(place.op); });
    top_.push_back(place);
  }

  // Leaves one result in place of the operands. Of two, one with a call goes first.
  void apply(Step step, const std::vector<Tree>& operands) {
    const bool swaps = operands.size() == 2 && operands[1].has(Op::Call);
    for (const Tree& operand : swaps ? last_first(operands) : operands) push(operand);
    if (swaps) add(step::swap());
    add(std::move(step), 1 - static_cast<int>(operands.size()));
  }

  template <typename Make>
  Step at_home(Variable home, const Make& make) const {
    const auto place = static_cast<std::size_t>(home);
    return place < kHomeRegisters.size() ? make(kHomeRegisters[place])
                                         : make(procedure_.words[place - kHomeRegisters.size()]);
  }
  void get(Variable home) {
    add(at_home(home, [](auto place) { return step::get(place); }), 1);
  }
  void set(Variable home) {
    add_copying_top(at_home(home, [](auto place) { return step::set(place); }), variable(home));
  }

  void enter() {
    if (procedure_.moved_bytes != 0) add(step::make_room(procedure_.moved_bytes));
    add(step::enter(procedure_.local_bytes));
  }

  void leave(const Tree& results) {
    apply(step::leave(procedure_.local_bytes, procedure_.moved_bytes), last_first(results.operands));
  }

  bool is_on_top(const Tree& tree) const { return depth_ == 0 && std::ranges::count(top_, tree) != 0; }

  void push(const Tree& tree) {
    if (is_on_top(tree)) {
      ++depth_;
      return;
    }
    switch (tree.op) {
      case Op::Anything:
      case Op::Number: push_number(tree.number); break;
      case Op::Symbol: add(surroundings_.push_address(tree.name), 1); break;
      case Op::Variable: get(tree.number); break;
      case Op::Frame: push_frame(procedure_.offset_of(tree)); break;
      case Op::Load: load(tree); break;
      case Op::Call: call(tree); break;
      default: operate(tree);
    }
    if (!tree.has(Op::Call)) top_ = {tree};
  }

  void push_number(std::int32_t value) {
    ++depth_;
    for (Step& each : step::number(static_cast<std::uint32_t>(value))) add(std::move(each));
  }

  void push_frame(int offset) {
    add(step::frame_address(offset & ~3), 1);
    if ((offset & 3) != 0) add(step::add(offset & 3));
  }

  // The same operation, with first the operand that needs more stack or that is there already.
  Tree in_best_order(const Tree& tree) const {
    const Tree& left = tree.operands.front();
    const Tree& right = tree.operands.back();
    const bool is_better =
        right.has(Op::Call) || (left.operands.empty() && (!right.operands.empty() || is_on_top(right)));
    return can_swap(tree.op) && is_better ? Tree{swapped(tree.op), {right, left}} : tree;
  }

  void operate(const Tree& tree) {
    const auto [base, amount] = split_address(tree);
    if (amount != 0 && amount >= -step::kMostByte && amount <= step::kMostByte) return apply(step::add(amount), {base});
    const Tree ordered = in_best_order(tree);
    apply(step::operate(ordered.op), ordered.operands);
  }

  void load(const Tree& tree) {
    const auto [base, offset] = within_reach(tree.operands[0], tree.number);
    if (base.op == Op::Frame && tree.number == 4) return add(step::get(procedure_.offset_of(base)), 1);
    apply(step::load(tree.number, offset), {base});
  }

  void store(const Tree& tree) {
    const auto [base, offset] = within_reach(tree.operands[0], tree.number);
    if (base.op == Op::Frame && tree.number == 4) {
      push(tree.operands[1]);
      return add_copying_top(step::set(procedure_.offset_of(base)), {Op::Load, {base}, 4});
    }
    apply(step::store(tree.number, offset), {tree.operands[1], base});
    if (!base.has(Op::Load) && !base.has(Op::Call)) top_ = {base};
  }

  void call(const Tree& tree) {
    fits_ = fits_ && depth_ == 0;
    std::vector<Tree> arguments = last_first(tree.operands);
    if (!tree.name.empty()) return apply(surroundings_.call(tree.name, arguments.size()), arguments);

    push(arguments.front());
    add(step::aim(), -1);
    arguments.erase(arguments.begin());
    fits_ = fits_ && std::ranges::none_of(arguments, [](const Tree& each) { return each.has(Op::Call); });
    apply(step::call_aimed(), arguments);
  }

  void branch(const Tree& condition, const std::string& label) {
    const Tree test =
        in_best_order(is_comparison(condition.op) ? condition : Tree{Op::NotEqual, {condition, number(0)}});
    push(test.operands[0]);
    std::vector<Tree> left = top_;
    push(test.operands[1]);
    add(step::branch(test.op, label));
    top_ = std::move(left);
  }

  void choose(const Tree& index, const std::vector<std::string>& labels) {
    push(index);
    for (Step& each : step::choose(labels)) add(std::move(each));
  }

  const Procedure& procedure_;
  const Surroundings& surroundings_;
  std::vector<Step> steps_;
  int depth_ = 0;
  bool fits_ = true;
  std::vector<Tree> top_;  // What the top of the stack is known to hold.
};

class Nowhere final : public Surroundings {
  Step call(const std::string& /*function*/, std::size_t /*arguments*/) const override { return {}; }
  Step push_address(const std::string& /*symbol*/) const override { return {}; }
};

}  // namespace

bool fits_the_stack(Tree tree) {
  // Where things will lie is not known yet, and makes no difference.
  for_each_part(tree, [](Tree& part) {
    if (part.op == Op::Variable || part.op == Op::Frame) part.number = 0;
  });
  const Procedure procedure;
  const Nowhere nowhere;
  Generator trial(procedure, nowhere);
  trial.generate({std::move(tree), {}, {"label"}});
  return trial.fits();
}

std::vector<Step> generate(const Procedure& procedure, const Surroundings& surroundings) {
  Generator generator(procedure, surroundings);
  for (const Statement& statement : procedure.statements) generator.generate(statement);
  if (!generator.fits()) throw std::runtime_error("an expression is too deep");
  return std::move(generator).steps();
}

}  // namespace cradle::condenser
