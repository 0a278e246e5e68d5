// The Thumb code of each step. interpreter.h has the routines that they call.
#include "host/condenser/steps.h"

#include <map>
#include <stdexcept>

namespace cradle::condenser::step {
namespace {

constexpr int kMostShortOffset = 31;  // That a load or a store has in the instruction, in units of its size.
constexpr int kMostShortFrame = 508;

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

Step far_jump(const std::string& label) {
  return {"movs r2, #1; ldrsb r2, [r3, r2]; lsls r2, #8; ldrb r1, [r3]; adds r3, r1; adds r3, r2; adds r3, #2",
          Operand::Far, label};
}

Step access(const std::string& mnemonic, const std::string& reg, int bytes, int offset) {
  const std::string start = mnemonic + (bytes == 1 ? "b " : bytes == 2 ? "h " : " ") + reg + ", [r0, ";
  const std::string scale = bytes == 1 ? "" : "lsls r2, #" + text(bytes / 2) + "; ";
  const std::string shortcut = offset / bytes <= kMostShortOffset ? start + '#' + text(offset) + ']' : "";
  return with_byte(scale + start + "r2]", offset / bytes, shortcut);
}

std::string parked(const std::string& call) { return "mov r8, r3; " + call + "; mov r3, r8"; }

std::string native_call(const std::string& name, std::size_t arguments) {
  return std::string(arguments > 2 ? "mov r2, r9; " : "") + (arguments > 3 ? "mov r3, r10; " : "") + "bl " + name;
}

}  // namespace

Step enter(int local_bytes) {
  const std::string save = "mov r2, r8; push {r2, r4-r7, lr}";
  if (local_bytes == 0) return {save};
  return with_byte("mov ip, r2; " + save + "; mov r2, ip; lsls r2, #3; rsbs r2, r2, #0; add sp, r2", local_bytes / 8,
                   local_bytes <= kMostShortFrame ? save + "; sub sp, #" + text(local_bytes) : "");
}

// It returns to native code, which is the caller or the rest of the caller's opcode.
Step leave(int local_bytes, int moved_bytes) {
  const std::string go_back = moved_bytes == 0 ? "pop {pc}" : "pop {r2}; add sp, #" + text(moved_bytes) + "; bx r2";
  const std::string restore = "pop {r2, r4-r7}; mov r8, r2; " + go_back;
  return local_bytes == 0 ? Step{restore} : with_byte("lsls r2, #3; add sp, r2; " + restore, local_bytes / 8);
}

Step make_room(int moved_bytes) { return {"sub sp, #" + text(moved_bytes)}; }

std::vector<Step> number(std::uint32_t value) {
  if (value <= kMostByte) return {with_byte("push", static_cast<int>(value))};
  if (~value <= kMostByte) return {with_byte("mvns r2, r2; push", static_cast<int>(~value))};
  if (value <= UINT16_MAX) return {with_half("push", value)};
  if (~value <= UINT16_MAX) return {with_half("mvns r2, r2; push", ~value)};
  const std::string shift = "lsls r0, #16";
  const std::uint32_t low = value & UINT16_MAX;
  return {number(value >> 16).front(), low == 0 ? Step{shift} : with_half(shift + "; adds r0, r2", low)};
}

Step constant_address(const std::string& symbol) { return {"push", Operand::Half, symbol, any_address(symbol).work}; }

Step function_address(const std::string& label) {
  return {"push; lsls r0, #1; ldr r2, =.Lcode+1; adds r0, r2", Operand::Half, distance_to(label)};
}

Step any_address(const std::string& symbol) { return {"ldr r2, =" + symbol + "; push"}; }

Step frame_address(int offset) {
  return with_byte("lsls r2, #2; add r2, sp; push", offset / 4, "add r2, sp, #" + text(offset) + "; push");
}

Step get(std::string_view reg) { return {"mov r2, " + std::string(reg) + "; push"}; }

Step get(int offset) {
  return with_byte("lsls r2, #2; add r2, sp; ldr r2, [r2]; push", offset / 4,
                   "ldr r2, [sp, #" + text(offset) + "]; push");
}

Step set(std::string_view reg) { return {"mov " + std::string(reg) + ", r0"}; }

Step set(int offset) {
  return with_byte("lsls r2, #2; add r2, sp; str r0, [r2]", offset / 4, "str r0, [sp, #" + text(offset) + "]");
}

Step store(int bytes, int offset) { return access("str", "r1", bytes, offset); }
Step drop() { return {"pop"}; }
Step swap() { return {"movs r2, r0; movs r0, r1; movs r1, r2"}; }
Step load(int bytes, int offset) { return access("ldr", "r0", bytes, offset); }

Step add(int small_amount) {
  const std::string start = small_amount < 0 ? "subs r0, " : "adds r0, ";
  return with_byte(start + "r2", std::abs(small_amount), start + '#' + text(std::abs(small_amount)));
}

Step operate(Op op) {
  if (!is_comparison(op)) return {kArithmetic.at(op)};
  return {"pop; cmp r0, r2; b" + kConditions.at(op) + " .+6|movs r0, #0|b .+4|movs r0, #1"};
}

Step copy(int words) {
  return with_byte("mov ip, r3; ldmia r0!, {r3}|stmia r1!, {r3}|subs r2, #1|bne .-6; mov r3, ip", words);
}

Step label(const std::string& name) { return {"", Operand::Label, name}; }

Step jump(const std::string& label) {
  return {"ldrb r2, [r3]; adds r3, r2; subs r3, #" + text(kNearBack - 1), Operand::Near, label};
}

Step branch(Op comparison, const std::string& label) {
  const std::string take = "adds r3, r2|subs r3, #" + text(kNearBack);
  const std::string unless = 'b' + kConditions.at(opposite(comparison)) + " .+6";
  return {"pop; cmp r0, r2; ldrb r2, [r3]; " + unless + '|' + take + "|adds r3, #1", Operand::Near, label};
}

std::vector<Step> choose(const std::vector<std::string>& labels) {
  std::vector<Step> steps;
  for (const std::string& each : labels) steps.push_back({"", Operand::Case, each});
  steps[0] = far_jump(labels[0]);
  steps[0].work.insert(0, "lsls r0, #1; adds r3, r0; ");
  return steps;
}

std::vector<Step> lengthen(const Step& near, const std::string& new_label) {
  const std::string behind = new_label + ".end";
  for (const auto& [comparison, condition] : kConditions) {
    if (near == branch(comparison, near.operand))
      return {branch(opposite(comparison), behind), label(new_label), far_jump(near.operand), label(behind)};
  }
  return {label(new_label), far_jump(near.operand)};
}

Step call(const Callee& callee, std::size_t arguments) {
  const bool is_native = !callee.native_name.empty();
  const std::string direct =
      parked(is_native ? native_call(callee.native_name, arguments) : "ldr r3, =" + callee.label + "; bl .Lnext");
  if (!callee.place) return {parked("bl .Lcall"), Operand::Half, distance_to(callee.label), direct};
  const std::string turn_page = *callee.place > kMostByte ? "adds r2, #255; adds r2, #1; " : "";
  return {turn_page + parked("bl .Lcall_listed"), Operand::Byte, text(*callee.place & kMostByte), direct};
}

Step call_for_four_results(const std::string& native_name) {
  return {parked(native_call(native_name, 4) + "; mov r9, r2; mov r10, r3")};
}

Step aim() { return {"mov ip, r0"}; }
Step call_aimed() { return {parked("bl .Lcall_ip")}; }

std::string distance_to(const std::string& label) { return '(' + label + " - .Lcode) / 2"; }

}  // namespace cradle::condenser::step
