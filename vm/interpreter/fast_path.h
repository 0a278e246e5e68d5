// The common case of each instruction. dispatch.cpp strings these together, singly and fused.
//
// `run` returns true when it has done the instruction and moved on, and false, having changed nothing, to leave it to
// the interpreter's general path. Only verified code gets here, so slots, jumps and positions need no checks; the
// types of values always do.
#pragma once

#include <cstdint>
#include <functional>

#include "vm/code/code.h"
#include "vm/interpreter/stack.h"

namespace cradle::vm {

template <Opcode kOpcode>
struct Is {
  static constexpr std::size_t kSize = instruction_of(kOpcode).size;
};

enum class Finding : std::uint8_t { No, Yes, Unknown };

struct FastPath {
  using enum Opcode;

  Heap& heap;
  const std::uint8_t* pc;
  const std::uint8_t* code;  // The first instruction of the running procedure.
  Value* frame;
  const Value* limit;
  std::int32_t steps;

  // Operands, by their offset in the instruction.
  Value& slot(int at) const { return frame[pc[at]]; }
  Value small(int at) const { return Value::fixnum(static_cast<std::int8_t>(pc[at])); }
  Value constant(int at) const { return load_value(pc + at); }
  Value global(int at) const { return car(constant(at)); }
  Value captured(std::uint32_t position) const { return heap.body(frame[-1])[1 + position]; }

  Value car(Value pair) const { return heap.cars_block()[pair.index()]; }
  Value cdr(Value pair) const { return heap.cdrs_block()[pair.index()]; }
  double real(Value number) const { return heap.float_store()[number.index()]; }
  Header header(Value record) const { return Header(heap.body(record)[-1]); }
  bool is_kind(Value value, Kind kind) const { return value.is(Tag::Record) && header(value).kind() == kind; }
  static bool are_fixnums(Value a, Value b) { return ((a.bits() | b.bits()) & 1) == 0; }
  static std::int32_t doubled(Value fixnum) { return static_cast<std::int32_t>(fixnum.bits()); }
  // Rotating makes anything but a fixnum that is not negative too large for any length.
  static std::uint32_t position(Value index) { return std::rotr(index.bits(), 1); }

  template <Opcode kOpcode>
  bool next(Is<kOpcode> /*instruction*/) {
    pc += Is<kOpcode>::kSize;
    return true;
  }
  template <Opcode kOpcode>
  bool give(Is<kOpcode> instruction, Value result) {
    slot(1) = result;
    return next(instruction);
  }
  template <Opcode kOpcode>
  bool give(Is<kOpcode> instruction, double result) {
    return heap.can_make_float() && give(instruction, heap.make_float_now(result));
  }
  bool jump(int at) {
    pc = code + load_u16(pc + at);
    return true;
  }

  // Variables.

  bool run(Is<LD> is) { return give(is, slot(2)); }
  bool run(Is<LDC> is) { return give(is, constant(2)); }
  bool run(Is<LDI> is) { return give(is, small(2)); }
  bool run(Is<LDK> is) { return give(is, Value::immediate(Family::Constant, pc[2])); }
  bool run(Is<LDE> is) { return give(is, captured(load_u16(pc + 2))); }
  bool run(Is<LDP> is) { return give(is, frame[-1]); }
  bool run(Is<LDG> is) { return global(2) != kUnbound && give(is, global(2)); }
  bool run(Is<STG> is) {
    if (global(2) == kUnbound) return false;
    heap.set_car(Value::reference(Tag::Pair, constant(2).index()), slot(1));
    return next(is);
  }
  bool run(Is<BOX> is) { return heap.can_cons() && give(is, heap.cons_now(slot(2), kNil)); }
  bool run(Is<LDB> is) { return slot(2).is_pair() && car(slot(2)) != kUnbound && give(is, car(slot(2))); }
  bool run(Is<STB> is) {
    heap.set_car(slot(1), slot(2));
    return next(is);
  }
  bool run(Is<STE> is) {
    const Value closure = slot(1);
    return closure.is(Tag::Closure) && store(heap, closure, 1 + load_u16(pc + 3), slot(2)) && next(is);
  }
  bool run(Is<LDFC> /*is*/) {
    const std::uint32_t count = load_u16(pc + 6);
    if (!heap.can_make_record(1 + count)) return false;
    const Value closure = heap.make_record_now(Kind::Closure, 1 + count);
    fill_closure(heap.body(closure), count);
    slot(1) = closure;
    pc += Is<LDFC>::kSize + 2 * count;
    return true;
  }
  void fill_closure(Value* body, std::uint32_t count) const {
    body[0] = constant(2);
    for (std::size_t each = 0; each < count; ++each) {
      const std::uint32_t capture = load_u16(pc + Is<LDFC>::kSize + 2 * each);
      body[1 + each] =
          capture < Code::kCapturedFromClosure ? frame[capture] : captured(capture - Code::kCapturedFromClosure);
    }
  }

  // Control.

  bool run(Is<SEL> is) { return slot(1).is_true() ? next(is) : jump(2); }
  bool run(Is<SELT> is) { return slot(1).is_true() ? jump(2) : next(is); }
  bool run(Is<CASE> is) { return slot(1) == constant(2) ? jump(6) : next(is); }
  bool run(Is<JMP> /*is*/) { return jump(1); }
  bool run(Is<LOOP> /*is*/) { return --steps >= 0 && jump(2); }
  bool run(Is<APS> /*is*/) { return push_frame(Is<APS>::kSize, frame[-1], code); }

  static constexpr bool has_callee(Opcode opcode) { return opcode >= APC && opcode <= TAPK && opcode != APS; }

  template <Opcode kOpcode>
  Value callee(Is<kOpcode> /*is*/) const {
    if (kOpcode == Opcode::APC || kOpcode == Opcode::TAPC) return slot(3);
    return kOpcode == Opcode::APG || kOpcode == Opcode::TAPG ? global(3) : constant(3);
  }

  template <Opcode kCall>
  requires(has_callee(kCall)) bool run(Is<kCall> is) {
    return ends_block(kCall) ? tail_call(callee(is)) : call(Is<kCall>::kSize, callee(is));
  }

  static bool run(Is<DEF> /*is*/) { return false; }
  static bool run(Is<TAPY> /*is*/) { return false; }
  static bool run(Is<LDCT> /*is*/) { return false; }

  bool run(Is<RTN> /*is*/) {
    const Link link(frame[-2]);
    if (!link.is_call()) return false;
    frame[-2] = slot(1);
    frame -= std::size_t{link.slots()} + kFrameHeader;
    code = Code(heap, frame[-1]).begin();
    pc = code + link.offset();
    return true;
  }

  // The first instruction of a compiled procedure that requires just this call's arguments, or null. For one that could
  // take more, the free word after them gets the empty list.
  const std::uint8_t* entry(Value procedure) const {
    if (!is_compiled(procedure)) return nullptr;
    const Code callee(heap, procedure);
    if (callee.arity_byte() == pc[2]) [[likely]]
      return callee.begin();
    if (callee.required() != pc[2]) return nullptr;
    frame[pc[1] + kFrameHeader + pc[2]] = kNil;
    return callee.begin();
  }
  // `size` is that of the instruction.
  bool call(std::size_t size, Value procedure) {
    const std::uint8_t* start = entry(procedure);
    return start != nullptr && push_frame(size, procedure, start);
  }
  bool push_frame(std::size_t size, Value procedure, const std::uint8_t* start) {
    const std::uint32_t base = pc[1];
    Value* callee = frame + base + kFrameHeader;
    if (callee > limit || --steps < 0) return false;
    callee[-2] = Link(Link::Call, base, static_cast<std::uint32_t>(pc + size - code)).word();
    callee[-1] = procedure;
    frame = callee;
    pc = code = start;
    return true;
  }
  bool tail_call(Value procedure) {
    const std::uint8_t* start = entry(procedure);
    if (start == nullptr || --steps < 0) return false;
    const Value* arguments = frame + pc[1] + kFrameHeader;
    const std::size_t count = Code::at_entry(start).parameter_count();
    frame[-1] = procedure;
    for (std::size_t each = 0; each < count; ++each) frame[each] = arguments[each];
    pc = code = start;
    return true;
  }

  // Pairs.

  bool run(Is<CONS> is) { return heap.can_cons() && give(is, heap.cons_now(slot(2), slot(3))); }
  bool run(Is<CAR> is) { return slot(2).is_pair() && give(is, car(slot(2))); }
  bool run(Is<CDR> is) { return slot(2).is_pair() && give(is, cdr(slot(2))); }
  bool run(Is<CAAR> is) { return slot(2).is_pair() && car(slot(2)).is_pair() && give(is, car(car(slot(2)))); }
  bool run(Is<CADR> is) { return slot(2).is_pair() && cdr(slot(2)).is_pair() && give(is, car(cdr(slot(2)))); }
  bool run(Is<CDAR> is) { return slot(2).is_pair() && car(slot(2)).is_pair() && give(is, cdr(car(slot(2)))); }
  bool run(Is<CDDR> is) { return slot(2).is_pair() && cdr(slot(2)).is_pair() && give(is, cdr(cdr(slot(2)))); }
  bool run(Is<SETCAR> is) {
    if (!slot(2).is_pair()) return false;
    heap.set_car(slot(2), slot(3));
    return give(is, kUnspecified);
  }
  bool run(Is<SETCDR> is) {
    if (!slot(2).is_pair()) return false;
    heap.set_cdr(slot(2), slot(3));
    return give(is, kUnspecified);
  }

  // Arithmetic. A fixnum's word is twice its number, so sums and comparisons work on the words as they are.

  template <Opcode kOpcode>
  bool give_doubled(Is<kOpcode> is, std::int32_t result) {
    return give(is, Value::from_bits(static_cast<std::uint32_t>(result)));
  }
  template <Opcode kOpcode, typename Operation>
  bool inexact(Is<kOpcode> is, Value a, Value b, Operation operation) {
    if (kOptimiseForSize) return false;  // Without floats in hardware, the call of a primitive adds little.
    if (a.is_float() && b.is_float()) return give(is, operation(real(a), real(b)));
    if (a.is_float() && b.is_fixnum()) return give(is, operation(real(a), static_cast<double>(b.as_fixnum())));
    return a.is_fixnum() && b.is_float() && give(is, operation(static_cast<double>(a.as_fixnum()), real(b)));
  }
  template <Opcode kOpcode>
  bool add(Is<kOpcode> is, Value a, Value b) {
    std::int32_t sum = 0;
    if (!are_fixnums(a, b)) [[unlikely]]
      return inexact(is, a, b, std::plus());
    return !__builtin_add_overflow(doubled(a), doubled(b), &sum) && give_doubled(is, sum);
  }
  template <Opcode kOpcode>
  bool subtract(Is<kOpcode> is, Value a, Value b) {
    std::int32_t difference = 0;
    if (!are_fixnums(a, b)) [[unlikely]]
      return inexact(is, a, b, std::minus());
    return !__builtin_sub_overflow(doubled(a), doubled(b), &difference) && give_doubled(is, difference);
  }
  bool run(Is<ADD> is) { return add(is, slot(2), slot(3)); }
  bool run(Is<ADDI> is) { return add(is, slot(2), small(3)); }
  bool run(Is<SUB> is) { return subtract(is, slot(2), slot(3)); }
  bool run(Is<SUBI> is) { return subtract(is, slot(2), small(3)); }
  bool run(Is<MUL> is) {
    std::int32_t product = 0;
    if (!are_fixnums(slot(2), slot(3))) return inexact(is, slot(2), slot(3), std::multiplies());
    return !__builtin_mul_overflow(doubled(slot(2)), slot(3).as_fixnum(), &product) && give_doubled(is, product);
  }
  // Dividing by the exact zero is an error, which is for the primitive.
  bool run(Is<DIV> is) { return slot(3) != Value() && inexact(is, slot(2), slot(3), std::divides()); }

  bool has_positive_divisor() const { return are_fixnums(slot(2), slot(3)) && doubled(slot(3)) > 0; }
  bool run(Is<QUO> is) {
    return has_positive_divisor() && give(is, Value::fixnum(doubled(slot(2)) / doubled(slot(3))));
  }
  bool run(Is<REM> is) { return has_positive_divisor() && give_doubled(is, doubled(slot(2)) % doubled(slot(3))); }
  bool run(Is<MOD> is) {
    if (!has_positive_divisor()) return false;
    const std::int32_t remainder = doubled(slot(2)) % doubled(slot(3));
    return give_doubled(is, remainder < 0 ? remainder + doubled(slot(3)) : remainder);
  }

  template <Opcode kOpcode, typename Operation>
  bool bitwise(Is<kOpcode> is, Operation operation) {
    return are_fixnums(slot(2), slot(3)) && give(is, Value::from_bits(operation(slot(2).bits(), slot(3).bits())));
  }
  bool run(Is<AND> is) { return bitwise(is, std::bit_and()); }
  bool run(Is<IOR> is) { return bitwise(is, std::bit_or()); }
  bool run(Is<XOR> is) { return bitwise(is, std::bit_xor()); }
  bool run(Is<ASH> is) {
    const std::int32_t shift = slot(3).as_fixnum();
    if (!are_fixnums(slot(2), slot(3)) || shift < -31 || shift > 31) return false;
    if (shift <= 0) return give(is, Value::fixnum(slot(2).as_fixnum() >> -shift));
    const std::int32_t shifted = doubled(slot(2)) << shift;
    return shifted >> shift == doubled(slot(2)) && give_doubled(is, shifted);
  }

  // Records.

  CRADLE_SHARED static bool store(Heap& heap, Value record, std::uint32_t index, Value value) {
    Value* body = heap.body(record);
    const std::uint32_t length = Header(body[-1]).length();
    if (index >= length || !heap.can_write(record)) return false;
    body[index] = value;
    Pages(body, length).note_write(index);
    return true;
  }
  template <Opcode kOpcode>
  bool load(Is<kOpcode> is, Value record, std::uint32_t index) {
    return index < header(record).length() && give(is, heap.body(record)[index]);
  }
  std::uint8_t* bytes(Value record) const { return reinterpret_cast<std::uint8_t*>(heap.body(record)); }
  bool has_element(Kind kind) const { return is_kind(slot(2), kind) && position(slot(3)) < header(slot(2)).length(); }
  bool is_instance() const { return is_kind(slot(2), Kind::Instance) && heap.body(slot(2))[0] == slot(3); }

  bool run(Is<VREF> is) { return slot(2).is_vector() && load(is, slot(2), position(slot(3))); }
  bool run(Is<VREFI> is) { return slot(2).is_vector() && load(is, slot(2), position(small(3))); }
  bool run(Is<VSET> is) {
    return slot(2).is_vector() && store(heap, slot(2), position(slot(3)), slot(4)) && give(is, kUnspecified);
  }
  bool run(Is<VLEN> is) { return slot(2).is_vector() && give(is, Value::count(header(slot(2)).length())); }
  bool run(Is<FREF> is) { return is_instance() && load(is, slot(2), position(small(4))); }
  bool run(Is<FSET> is) {
    return is_instance() && store(heap, slot(2), position(small(4)), slot(5)) && give(is, kUnspecified);
  }
  bool run(Is<BREF> is) {
    return has_element(Kind::Bytevector) && give(is, Value::count(bytes(slot(2))[position(slot(3))]));
  }
  bool run(Is<BSET> is) {
    if (!has_element(Kind::Bytevector) || position(slot(4)) > UINT8_MAX || !heap.can_write(slot(2))) return false;
    const Value record = slot(2);
    const std::uint32_t index = position(slot(3));
    bytes(record)[index] = static_cast<std::uint8_t>(slot(4).as_count());
    Pages(heap.body(record), (header(record).length() + 3) / 4).note_write(index / 4);
    return give(is, kUnspecified);
  }
  bool run(Is<SREF> is) {
    return has_element(Kind::String) && give(is, Value::character(bytes(slot(2))[position(slot(3))]));
  }
  bool run(Is<SLEN> is) { return is_kind(slot(2), Kind::String) && give(is, Value::count(header(slot(2)).length())); }
  bool run(Is<CHINT> is) { return slot(2).is_character() && give(is, Value::count(slot(2).as_character())); }

  // Tests. Alone, one gives a boolean; fused with the branch that follows it, it need not.

  static Finding verdict(bool truth) { return truth ? Finding::Yes : Finding::No; }
  template <typename Comparison>
  Finding compare(Value a, Value b, Comparison comparison) const {
    if (are_fixnums(a, b)) [[likely]]
      return verdict(comparison(doubled(a), doubled(b)));
    if (kOptimiseForSize) return Finding::Unknown;
    if (a.is_float() && b.is_float()) return verdict(comparison(real(a), real(b)));
    return a.is_float() && b.is_fixnum() ? verdict(comparison(real(a), static_cast<double>(b.as_fixnum())))
                                         : Finding::Unknown;
  }
  Finding test(Is<NUMEQ> /*is*/) const { return compare(slot(2), slot(3), std::equal_to()); }
  Finding test(Is<NUMEQI> /*is*/) const { return compare(slot(2), small(3), std::equal_to()); }
  Finding test(Is<LT> /*is*/) const { return compare(slot(2), slot(3), std::less()); }
  Finding test(Is<LTI> /*is*/) const { return compare(slot(2), small(3), std::less()); }
  Finding test(Is<GT> /*is*/) const { return compare(slot(2), slot(3), std::greater()); }
  Finding test(Is<GTI> /*is*/) const { return compare(slot(2), small(3), std::greater()); }
  Finding test(Is<LE> /*is*/) const { return compare(slot(2), slot(3), std::less_equal()); }
  Finding test(Is<LEI> /*is*/) const { return compare(slot(2), small(3), std::less_equal()); }
  Finding test(Is<GE> /*is*/) const { return compare(slot(2), slot(3), std::greater_equal()); }
  Finding test(Is<GEI> /*is*/) const { return compare(slot(2), small(3), std::greater_equal()); }
  Finding test(Is<ZEROP> /*is*/) const { return compare(slot(2), Value(), std::equal_to()); }
  Finding test(Is<EQ> /*is*/) const { return verdict(slot(2) == slot(3)); }
  Finding test(Is<EQC> /*is*/) const { return verdict(slot(2) == constant(3)); }
  Finding test(Is<NOT> /*is*/) const { return verdict(slot(2) == kFalse); }
  Finding test(Is<NULLP> /*is*/) const { return verdict(slot(2) == kNil); }
  Finding test(Is<PAIRP> /*is*/) const { return verdict(slot(2).is_pair()); }
  Finding test(Is<VECP> /*is*/) const { return verdict(slot(2).is_vector()); }
  Finding test(Is<SYMP> /*is*/) const { return verdict(slot(2).is_atom()); }
  Finding test(Is<INSTP> /*is*/) const { return verdict(is_instance()); }
  Finding test(Is<CHEQ> /*is*/) const {
    return slot(2).is_character() && slot(3).is_character() ? verdict(slot(2) == slot(3)) : Finding::Unknown;
  }
  Finding test(Is<EQV> /*is*/) const {
    const auto is_boxed = [](Value value) { return value.is_float() || value.is(Tag::Record); };
    if (slot(2) == slot(3)) return Finding::Yes;
    return is_boxed(slot(2)) || is_boxed(slot(3)) ? Finding::Unknown : Finding::No;
  }

  template <Opcode kTest>
  requires(is_test(kTest)) bool run(Is<kTest> is) {
    const Finding found = test(is);
    return found != Finding::Unknown && give(is, Value::boolean(found == Finding::Yes));
  }
};

}  // namespace cradle::vm
