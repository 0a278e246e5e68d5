// Making nodes, and finding loops among them.
#include "vm/compiler/tree.h"

#include "vm/compiler/descent.h"
#include "vm/image/lists.h"
#include "vm/image/traversal.h"

namespace cradle::vm {

namespace {

Value make_node(Heap& heap, NodeKind kind, Value place) {
  // By NodeKind: up to the last Part that it has.
  static constexpr std::array<std::uint8_t, 15> kLengths{0, 6, 3, 4, 4, 4, 4, 5, 5, 5, 4, 6, 7, 4, 4};
  const Root kept(heap, place);
  const Value node = heap.make_filled(Kind::Tuple, kLengths[static_cast<std::size_t>(kind)], kFalse);
  heap.set_slot(node, Part::Kind, Value::count(static_cast<std::uint32_t>(kind)));
  heap.set_slot(node, Part::Place, place);
  return node;
}

Part flags_part(const Heap& heap, Value node) {
  return kind_of(heap, node) == NodeKind::Lambda ? Part::LambdaFlags : Part::Flags;
}

std::uint32_t count_of(const Heap& heap, Value node, Part part) {
  return list_length(heap, heap.slot(node, part)).value_or(0);
}

// Counts the calls of `variable` with `arity` arguments in tail position, where `bound` slots are in use already.
std::uint32_t count_jumps(Vm& vm, Value node, Value variable, std::uint32_t arity, std::uint32_t bound) {
  const Descent descent(vm);
  std::uint32_t jumps = 0;
  for (RepeatDetector ring; !descent.failed() && bound <= kMostAtOnce && !ring.repeats(node);
       node = vm.slot(node, Part::Rest)) {
    switch (kind_of(vm, node)) {
      case NodeKind::Then:
      case NodeKind::Or: break;
      case NodeKind::Bind: ++bound; break;
      case NodeKind::Fix: bound += count_of(vm, node, Part::Value); break;
      case NodeKind::Loop: bound += count_of(vm, node, Part::Parameters); break;
      case NodeKind::If: jumps += count_jumps(vm, vm.slot(node, Part::Consequent), variable, arity, bound); break;
      case NodeKind::Case:
        for (const Value clause : Items(vm, vm.slot(node, Part::Clauses)))
          jumps += count_jumps(vm, vm.cdr(clause), variable, arity, bound);
        break;
      case NodeKind::Call:
        return jumps +
               (vm.slot(node, Part::Operator) == variable && count_of(vm, node, Part::Arguments) == arity ? 1 : 0);
      default: return jumps;
    }
  }
  return jumps;
}

}  // namespace

NodeKind kind_of(const Heap& heap, Value node) {
  return heap.is(node, Kind::Tuple) ? static_cast<NodeKind>(heap.slot(node, Part::Kind).as_count())
                                    : NodeKind::Constant;
}

bool has_flag(const Heap& heap, Value node, Flag flag) {
  return (heap.slot(node, flags_part(heap, node)).as_count() & flag) != 0;
}

void set_flag(Heap& heap, Value node, Flag flag, bool on) {
  if (!heap.is(node, Kind::Tuple)) return;
  const std::uint32_t flags = heap.slot(node, flags_part(heap, node)).as_count();
  heap.set_slot(node, flags_part(heap, node), Value::count(on ? flags | flag : flags & ~flag));
}

Value make_variable(Heap& heap, Value name) {
  return heap.make_tuple(Kind::Tuple, {Value::count(static_cast<std::uint32_t>(NodeKind::Variable)), name, Value(),
                                       Value(), kFalse, kFalse});
}

Node::Node(Heap& heap, NodeKind kind, Value place) : heap_(heap), node_(heap, make_node(heap, kind, place)) {}

Value Chain::add(NodeKind kind, Value place, Value value) {
  const Root kept(heap_, value);
  const Value link = make_node(heap_, kind, place);
  heap_.set_slot(link, Part::Value, value);
  first_ = finish(link);
  last_ = link;
  return link;
}

void Chain::bind(Value variable, Value value) {
  const Root kept(heap_, variable);
  heap_.set_slot(add(NodeKind::Bind, kFalse, value), Part::Bound, variable);
}

Value Chain::finish(Value rest) {
  if (last_ == kFalse) return rest;
  heap_.set_slot(last_, Part::Rest, rest);
  return first_;
}

Value make_recursion(Vm& vm, Value variable, Value lambda, Value call) {
  const std::array kept{variable, lambda, call};
  const RootedSpan roots(vm, kept);
  const std::uint32_t arity = count_of(vm, lambda, Part::Parameters);
  const bool could_loop = kind_of(vm, call) == NodeKind::Call && vm.slot(call, Part::Operator) == variable &&
                          count_of(vm, call, Part::Arguments) == arity && arity <= kMostAtOnce &&
                          !has_flag(vm, variable, kBoxed) && !has_flag(vm, lambda, kHasRest);
  if (could_loop && vm.slot(variable, Part::Uses).as_count() ==
                        1 + count_jumps(vm, vm.slot(lambda, Part::Rest), variable, arity, 0)) {
    Node loop(vm, NodeKind::Loop, vm.slot(call, Part::Place));
    loop.set(Part::Parameters, vm.slot(lambda, Part::Parameters));
    loop.set(Part::Arguments, vm.slot(call, Part::Arguments));
    loop.set(Part::Rest, vm.slot(lambda, Part::Rest));
    vm.set_slot(variable, Part::Home, loop);
    return loop;
  }
  Chain chain(vm);
  if (has_flag(vm, variable, kBoxed) && !has_flag(vm, variable, kHoisted)) chain.bind(variable, kUnbound);
  chain.add(NodeKind::Fix, kFalse, vm.cons(vm.cons(variable, lambda), kNil));
  return chain.finish(call);
}

}  // namespace cradle::vm
