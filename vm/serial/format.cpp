// The order of the walk.
#include "vm/serial/format.h"

#include "vm/code/code.h"
#include "vm/compiler/globals.h"
#include "vm/image/atoms.h"
#include "vm/image/lists.h"

namespace cradle::vm::serial {

// An object is forgotten when its last part begins, so a list of any length takes no room here.
void Trail::enter(Value owner, std::uint32_t part_count) {
  if (part_count == 0) return;
  if (left_ != 0) {
    const Root kept(heap_, owner);
    const Value outer = heap_.list({owner_, Value::count(position_), Value::count(left_)}, outer_);
    if (!heap_.failed()) outer_ = outer;
  }
  owner_ = owner;
  position_ = 0;
  left_ = part_count;
}

void Trail::enter_code(Value code) {
  std::uint32_t count = Header::kPrefixSlots;
  Code(heap_.body(code)).for_each_constant([&count](Value /*constant*/) { ++count; });
  enter(code, count);
}

Trail::Part Trail::next() {
  if (left_ == 0) {
    const auto pop = [this] {
      const Value first = heap_.car(outer_);
      outer_ = heap_.cdr(outer_);
      return first;
    };
    owner_ = pop();
    position_ = pop().as_count();
    left_ = pop().as_count();
  }
  --left_;
  if (position_ < Header::kPrefixSlots || !heap_.is(owner_, Kind::Code)) return {owner_, position_++};

  // From here on, the position counts the bytes of instructions that have been passed.
  for (const Code code(heap_.body(owner_));;) {
    const std::uint32_t offset = position_ - Header::kPrefixSlots;
    const Instruction& instruction = instruction_of(plain_of(code.begin()[offset]));
    position_ += size_at(code.begin() + offset);
    if (instruction.value_at == 0) continue;
    return {owner_, Code::kHeaderBytes + offset + instruction.value_at, true, instruction.names_global()};
  }
}

Value hash_of_library(const Heap& heap, Value environment) {
  std::uint32_t hash = 0;
  for (const Value word : Items(heap, heap.slot(environment, EnvironmentSlot::Name)))
    hash = 31 * hash + (word.is_atom() ? hash_name(heap.text(word)) : word.bits());
  return Value::count((hash & Value::kMaxFixnum) | 1);
}

}  // namespace cradle::vm::serial
