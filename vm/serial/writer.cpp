// From a value to bytes.
#include <algorithm>
#include <bit>

#include "vm/code/code.h"
#include "vm/compiler/globals.h"
#include "vm/foreign.h"
#include "vm/image/lists.h"
#include "vm/image/traversal.h"
#include "vm/interpreter/conditions.h"
#include "vm/interpreter/rebinding.h"
#include "vm/library/linker.h"
#include "vm/pacer.h"
#include "vm/processes/nodes.h"
#include "vm/serial/format.h"
#include "vm/serial/numbering.h"
#include "vm/serial/serial.h"
#include "vm/text/string_sink.h"

namespace cradle::vm {

namespace {

using serial::Shape;

class ValueWriter {
 public:
  ValueWriter(Vm& vm, Detail detail, ReferenceTable& repeated)
      : vm_(vm), detail_(detail), numbers_(vm, repeated), made_(vm), trail_(vm), bytes_(vm, kFalse) {}

  // Writes nothing.
  std::uint32_t measure(Value value) {
    is_measuring_ = true;
    walk(value);
    return size_;
  }

  // `room` is a bytevector to start in, or #f. Returns #f if it has to be done again.
  Value write(Value value, Value room) {
    bytes_ = room;
    walk(value);
    vm_.truncate(bytes_, size_);
    if (vm_.failed() || numbers_.is_spoilt()) return kFalse;
    std::uint8_t* header = vm_.edit_bytes(bytes_, 0, serial::kHeaderBytes).data();
    store_value(std::copy(serial::kStart.begin(), serial::kStart.end(), header), Value::from_bits(numbers_.count()));
    return bytes_;
  }

 private:
  void walk(Value value) {
    for (std::uint32_t each = 0; each < serial::kHeaderBytes; ++each) put_byte(0);
    put_value(value);
    for (Pacer pacer(vm_); !trail_.is_over() && !pacer.should_stop(serial::kWorkPerPart);) put_part(trail_.next());
    flush();
  }

  // Bytes.

  void flush() {
    if (!is_measuring_) bytes_ = append_bytes(vm_, bytes_, size_, {buffer_.data(), buffered_});
    size_ += std::exchange(buffered_, 0);
  }
  void put_byte(std::uint32_t byte) {
    if (buffered_ == buffer_.size()) flush();
    buffer_[buffered_++] = static_cast<char>(byte);
  }
  void put(Shape shape) { put_byte(static_cast<std::uint32_t>(shape)); }
  void put_number(std::uint32_t number) {
    for (; number >= 0x80; number >>= 7) put_byte(number | 0x80);
    put_byte(number);
  }
  // Of what follows the record's slots.
  void put_raw(Value record, std::uint32_t from, std::uint32_t to) {
    const std::uint32_t slots = vm_.header(record).slot_count();
    for (; from < to; ++from) put_byte(reinterpret_cast<const std::uint8_t*>(vm_.body(record) + slots)[from]);
  }

  // Values.

  void put_part(const serial::Trail::Part& part) {
    const Value owner = part.owner;
    if (owner.is_pair()) return put_value(part.position == 0 ? vm_.car(owner) : vm_.cdr(owner));
    if (part.is_constant) {
      const Value constant = load_value(&vm_.bytes(owner)[part.position]);
      if (!part.is_variable) return put_value(constant);
      if (is_new(constant)) put_variable(constant);
      return;
    }
    const auto is_at = [&](Kind kind, auto slot) {
      return vm_.is(owner, kind) && decltype(slot)(part.position) == slot;
    };
    if (detail_ == Detail::Lean && is_at(Kind::Code, CodeSlot::Debug)) return put_value(kFalse);
    if (detail_ == Detail::Lean && is_at(Kind::Condition, ConditionSlot::Backtrace)) return put_value(kNil);
    // A frame needs the very code that it stopped in, whatever release reads it.
    if (vm_.is(owner, Kind::Continuation)) return put_copy(vm_.slot(owner, part.position));
    put_value(vm_.slot(owner, part.position));
  }

  // Gives an object its number, or else writes the one that it has.
  bool is_new(Value object) {
    const std::optional<std::uint32_t> number = numbers_.meet(object);
    if (!number) return !vm_.failed();
    put(Shape::Seen);
    put_number(*number);
    return false;
  }

  // Only a malformed image has another object where a leaf belongs.
  void put_leaf(Value value) {
    if (value.is_reference() && !value.is_atom()) value = kFalse;
    constexpr auto kFirst = static_cast<std::uint32_t>(Shape::SmallInteger);
    if (value.is_fixnum() && value.as_count() <= UINT8_MAX - kFirst) return put_byte(kFirst + value.as_count());
    if (!value.is_atom()) {
      put(Shape::Word);
      return put_number(value.bits());
    }
    if (!is_new(value)) return;
    put(Shape::Atom);
    put_number(vm_.length(value));
    put_raw(value, 0, vm_.length(value));
  }

  void put_value(Value value) {
    const Value name = value.is(Tag::Code) ? vm_.slot(value, CodeSlot::Name) : kFalse;
    if (!is_library_value(name, value) || !is_universal(name)) return put_copy(value);
    put(Shape::UniversalValue);
    put_leaf(name);
  }

  void put_copy(Value value) {
    if (!value.is_reference() || value.is_atom()) return put_leaf(value);
    if (value.is_float()) {
      const auto bytes = std::bit_cast<std::array<std::uint8_t, sizeof(double)>>(vm_.float_value(value));
      put(Shape::Float);
      for (const std::uint8_t byte : bytes) put_byte(byte);
      return;
    }
    if (!is_new(value)) return;
    switch (vm_.kind(value)) {
      case Kind::None: put(Shape::Pair); return trail_.enter(value, 2);
      case Kind::Code: return put_code(value);
      case Kind::Process:
      case Kind::Token: return put_identity(value);
      case Kind::RecordType: return put_type(value);
      default: return put_record(value);
    }
  }

  void put_record(Value record) {
    const Header header = vm_.header(record);
    put(Shape::Record);
    put_number(header.word().bits());
    if (header.layout() != Layout::Slots)
      put_raw(record, 0, header.length() * (header.layout() == Layout::Words ? 4 : 1));
    const Value parts = header.kind() == Kind::Continuation ? serial::without_dead_variables(vm_, record) : record;
    if (parts != record) made_ = vm_.cons(parts, made_);
    trail_.enter(parts, header.slot_count());
  }

  void put_code(Value code) {
    put(Shape::Code);
    put_number(vm_.length(code));
    std::uint32_t written = 0;
    for (std::uint32_t at = Code::kHeaderBytes; at < vm_.length(code); at += size_at(&vm_.bytes(code)[at])) {
      const std::uint32_t value_at = instruction_of(plain_of(vm_.bytes(code)[at])).value_at;
      if (value_at == 0) continue;
      put_raw(code, written, at + value_at);
      written = at + value_at + sizeof(Value);
    }
    put_raw(code, written, vm_.length(code));
    trail_.enter_code(code);
  }

  void put_identity(Value identity) {
    const bool is_pid = vm_.is(identity, Kind::Process);
    const Header header(vm_.kind(identity), is_pid ? kPidSlots : kTokenSlots);
    put(Shape::Identity);
    put_number(header.word().bits());
    put_leaf(is_pid ? node_name_of(vm_, identity) : vm_.slot(identity, ProcessSlot::Node));
    for (std::uint32_t slot = 1; slot < header.length(); ++slot) put_leaf(vm_.slot(identity, slot));
  }

  bool is_library_value(Value name, Value value) const {
    return name.is_atom() && vm_.car(binding_at(vm_, kLibraryTop, name)) == value;
  }
  bool is_universal(Value name) const {
    const LibraryItem* item = find_builtin(vm_.toolkit(), vm_.text(name), Audience::Library).item;
    return item != nullptr && has_flag(*item, kUniversalItem);
  }

  // The (stamp . serial) under which the type travels.
  Value passport_of(Value type) {
    for (const Value entry : Items(vm_, vm_.root(RootSlot::Travellers))) {
      if (vm_.cdr(entry) == type) return vm_.car(entry);
    }
    const Unique unique = next_unique(vm_);
    const Value entries =
        vm_.cons(vm_.cons(vm_.cons(unique.stamp, unique.serial), type), vm_.root(RootSlot::Travellers));
    if (!vm_.failed()) vm_.set_root(RootSlot::Travellers, entries);
    return vm_.car(vm_.car(entries));
  }

  void put_type(Value type) {
    const Value name = vm_.slot(type, 0);
    const Value passport = is_library_value(name, type) ? kFalse : passport_of(type);
    put(Shape::Type);
    put_leaf(passport.is_pair() ? vm_.car(passport) : name);
    put_leaf(passport.is_pair() ? vm_.cdr(passport) : Value());
    put_leaf(name);
    const std::uint32_t count = list_length(vm_, vm_.slot(type, 1)).value_or(0);
    put_leaf(Value::count(count));
    for (const Value field : Items(vm_, count == 0 ? kNil : vm_.slot(type, 1))) put_leaf(field);
  }

  void put_variable(Value cell) {
    const Value name = name_of_global(vm_, cell);
    const Value top = top_of_global(vm_, cell);
    const auto start = [&](Shape shape) {
      put(shape);
      put_leaf(name);
    };
    if (top == kLibraryTop || (top == kSessionTop && is_library_value(name, vm_.car(cell)) && !is_rebound(vm_, cell))) {
      if (is_universal(name)) return start(Shape::UniversalVariable);
      start(Shape::LibraryVariable);
    } else if (top == kSessionTop && vm_.car(cell) == kUnbound) {
      return start(Shape::FreeVariable);
    } else if (top.is_pair()) {  // It is a copy already, and remembers its home.
      start(Shape::Variable);
      put_leaf(vm_.car(top));
      put_leaf(vm_.cdr(top));
    } else {
      start(Shape::Variable);
      put_leaf(binding_at(vm_, top, name) == cell ? vm_.root(RootSlot::Node) : kFalse);
      put_leaf(top == kSessionTop ? Value() : serial::hash_of_library(vm_, top));
    }
    trail_.enter(cell, 1);
  }

  Vm& vm_;
  Detail detail_;
  serial::ObjectNumbers numbers_;
  Root made_;  // The objects that are written and are no part of the value. No other may take their place in the table.
  serial::Trail trail_;
  Root bytes_;
  std::uint32_t size_ = 0;
  std::uint32_t buffered_ = 0;
  bool is_measuring_ = false;
  std::array<char, kOptimiseForSize ? 32 : 1024> buffer_{};
};

}  // namespace

Value serialize(Vm& vm, Value value, Detail detail) {
  const Root kept(vm, value);
  pickle_natives(vm);
  this_node_name(vm);
  ReferenceTable repeated(vm);
  Value bytes = kFalse;
  // A buffer that grows is there twice at times.
  if (vm.limits().is_cramped()) {
    const std::uint32_t size = ValueWriter(vm, detail, repeated).measure(value);
    bytes = vm.make_record(Kind::Bytevector, size);
  }
  do {
    bytes = ValueWriter(vm, detail, repeated).write(value, bytes);
  } while (bytes == kFalse && !vm.failed());
  return vm.failed() ? kFailed : bytes;
}

}  // namespace cradle::vm
