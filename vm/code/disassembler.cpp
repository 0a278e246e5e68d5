// One line for each instruction: its offset, its name, and its operands. A + marks one that is fused with the next.
#include "vm/code/disassembler.h"

#include "vm/code/code.h"
#include "vm/compiler/globals.h"
#include "vm/image/lists.h"
#include "vm/names.h"
#include "vm/text/printer.h"

namespace cradle::vm {

namespace {

constexpr std::uint32_t kConstantBytes = 60;

#define CRADLE_NAME(number, name, ...) #name,
constexpr std::array<const char*, kInstructions.size()> kNames{CRADLE_MACHINE_INSTRUCTIONS(
    CRADLE_NAME) CRADLE_INLINE_INSTRUCTIONS(CRADLE_NAME) CRADLE_TEST_INSTRUCTIONS(CRADLE_NAME)};
#undef CRADLE_NAME

void put_operand(Vm& vm, char letter, std::uint32_t operand, Sink& sink) {
  const auto put_numbered = [&](std::string_view prefix) {
    sink.put(prefix);
    sink.put_number(operand);
  };
  const auto put_value = [&](Value value) {
    sink.put(" ");
    if (vm.is(value, Kind::Code)) return put_procedure_name(vm, value, sink);
    print(vm, value, PrintStyle::Write, sink, kConstantBytes);
  };
  switch (letter) {
    case 'd':
    case 's':
    case 'b': return put_numbered(" s");
    case 'e': return put_numbered(" e");
    case 'j': return put_numbered(" @");
    case 'n': return put_numbered(" ");
    case 'i': return put_value(Value::fixnum(static_cast<std::int8_t>(operand)));
    case 'k': return put_value(Value::immediate(Family::Constant, operand));
    case 'v': return put_value(Value::from_bits(operand));
    case 'g': return put_value(name_of_global(vm, Value::from_bits(operand)));
    default: return;
  }
}

// The sink may allocate, which moves the code, so the instruction is looked up again for each operand.
void put_instruction(Vm& vm, Value code, std::uint32_t offset, Sink& sink) {
  const auto at = [&] { return Code(vm.body(code)).begin() + offset; };
  sink.put(offset < 10 ? "    " : (offset < 100 ? "   " : "  "));
  sink.put_number(offset);
  sink.put(*at() < kInstructions.size() ? "   " : " + ");
  sink.put(name_of(plain_of(*at())));
  for (std::uint32_t wanted = 0;; ++wanted) {
    std::uint32_t position = 0;
    std::pair<char, std::uint32_t> found{0, 0};
    for_each_operand(at(), [&](char letter, std::uint32_t operand) {
      if (position++ == wanted) found = {letter, operand};
    });
    if (found.first == 0) return sink.put("\n");
    put_operand(vm, found.first, found.second, sink);
  }
}

}  // namespace

std::string_view name_of(Opcode plain) { return kNames[number_of(plain)]; }

void disassemble(Vm& vm, Value code, Sink& sink) {
  ListBuilder all(vm);
  all.add(code);
  for (Value rest = all.finish(); rest.is_pair() && !vm.should_stop(); rest = vm.cdr(rest)) {
    const Value each = vm.car(rest);
    const auto view = [&] { return Code(vm.body(each)); };
    put_procedure_name(vm, each, sink);
    sink.put(": ");
    sink.put_number(view().size());
    sink.put(" bytes\n");
    for (std::uint32_t offset = 0; offset < view().size(); offset += size_at(view().begin() + offset)) {
      put_instruction(vm, each, offset, sink);
      const std::uint32_t value_at = instruction_of(plain_of(view().begin()[offset])).value_at;
      const Value constant = value_at == 0 ? kFalse : load_value(view().begin() + offset + value_at);
      if (vm.is(constant, Kind::Code) && !contains(vm, all.finish(), constant)) all.add(constant);
    }
  }
}

}  // namespace cradle::vm
