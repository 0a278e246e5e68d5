// From bytes to a value. The bytes may be anything.
//
// Every reference that it makes is sound, since it leads to an object that it made or found. Code has whole
// instructions before the collector can see it. The verifier checks the rest once all parts are in place, and until
// then no program can reach any of it.
#include <algorithm>
#include <bit>

#include "vm/code/code.h"
#include "vm/compiler/globals.h"
#include "vm/equivalence.h"
#include "vm/foreign.h"
#include "vm/image/lists.h"
#include "vm/library/linker.h"
#include "vm/pacer.h"
#include "vm/processes/nodes.h"
#include "vm/serial/format.h"
#include "vm/serial/serial.h"
#include "vm/verifier.h"

namespace cradle::vm {

namespace {

using serial::Shape;

class ValueReader {
 public:
  ValueReader(Vm& vm, Value bytes)
      : vm_(vm), bytes_(bytes), size_(vm.length(bytes)), promised_(size_), objects_(vm), trail_(vm) {}

  Value read() {
    if (!read_header()) return kFailed;
    const Root holder(vm_, vm_.cons(kFalse, kFalse));
    trail_.enter(holder, 1);
    for (Pacer pacer(vm_); !trail_.is_over() && !pacer.should_stop(serial::kWorkPerPart);) {
      const serial::Trail::Part part = trail_.next();
      fill(part, read_value());
    }
    if (at_ != size_) reject("they go on after the value");
    if (const char* flaw = vm_.failed() ? nullptr : verify_objects(vm_, objects_)) reject(flaw);
    for (std::uint32_t number = 0; number < count_ && !vm_.failed(); ++number) {
      const ForeignType* type = foreign_type_of(vm_, vm_.slot(objects_, number));
      if (type != nullptr && type->copied != nullptr) type->copied(vm_, foreign_state(vm_, vm_.slot(objects_, number)));
    }
    return vm_.failed() ? kFailed : vm_.car(holder);
  }

  // Whether it has made an object of a kind that the verifier could refuse.
  bool has_made_trusted() const { return has_made_trusted_; }

 private:
  Value reject(const char* flaw) { return vm_.fail(Fault{FaultKind::Error, "the bytes are damaged:", flaw}); }
  Value fail_lacking(Value name) { return vm_.fail("this machine's library lacks", name); }

  // Bytes.

  const std::uint8_t* data() const { return reinterpret_cast<const std::uint8_t*>(vm_.body(bytes_)); }
  bool has(std::uint32_t count) {
    if (count > size_ - at_) reject("they end too soon");
    return !vm_.failed();
  }
  std::uint8_t read_byte() { return has(1) ? data()[at_++] : 0; }
  std::uint32_t read_number() {
    std::uint32_t number = 0;
    for (std::uint32_t shift = 0, byte = 0x80; byte >= 0x80 && shift < 32; shift += 7) {
      byte = read_byte();
      number |= (byte & 0x7f) << shift;
    }
    return number;
  }
  // Into a record that has just been made.
  void read_raw(Value record, std::uint32_t from, std::uint32_t count) {
    if (!has(count)) return;
    std::copy_n(data() + at_, count, reinterpret_cast<std::uint8_t*>(vm_.body(record)) + from);
    at_ += count;
  }
  // Each part takes a byte at least, so a few bytes cannot ask for a great deal of memory.
  bool can_follow(std::uint32_t parts) {
    if (parts > promised_) reject("they end too soon");
    promised_ -= std::min(parts, promised_);
    return !vm_.failed();
  }

  bool read_header() {
    if (size_ < serial::kHeaderBytes || !std::equal(serial::kStart.begin(), serial::kStart.end() - 1, data())) {
      vm_.fail("the bytes are not a serialised value");
    } else if (data()[serial::kStart.size() - 1] != serial::kStart.back()) {
      vm_.fail("the value was serialised by a newer Cradle");
    } else {
      const std::uint32_t count = load_value(data() + serial::kStart.size()).bits();
      at_ = serial::kHeaderBytes;
      if (has(count)) objects_ = vm_.make_record(Kind::Tuple, count);
    }
    return !vm_.failed();
  }

  // Values.

  void fill(const serial::Trail::Part& part, Value value) {
    if (vm_.failed()) return;
    if (part.owner.is_pair())
      return part.position == 0 ? vm_.set_car(part.owner, value) : vm_.set_cdr(part.owner, value);
    if (!part.is_constant) return vm_.patch(part.owner, part.position, value);
    vm_.edit(part.owner, 0, 1);  // The barrier.
    store_value(&vm_.fresh_bytes(part.owner)[part.position], value);
  }

  // What a leaf holds may be kept even if the whole is refused, so it must not be an object that is unverified.
  Value read_leaf() {
    const Value leaf = read_leaf(Shape(read_byte()));
    return leaf.is_reference() && !leaf.is_atom() ? reject("a name is no symbol") : leaf;
  }
  Value read_leaf(Shape shape) {
    if (shape >= Shape::SmallInteger)
      return Value::count(static_cast<std::uint32_t>(shape) - static_cast<std::uint32_t>(Shape::SmallInteger));
    const std::uint32_t number = read_number();
    if (shape == Shape::Seen && number < count_) return vm_.slot(objects_, number);
    if (shape == Shape::Atom && has(number)) {
      const Value name = vm_.make_record(Kind::Bytevector, number);
      read_raw(name, 0, number);
      return vm_.failed() ? kFailed : remember(count_++, vm_.intern(name));
    }
    const Value word = Value::from_bits(number);
    if (shape != Shape::Word || word.is_reference()) return reject("a value is of no known sort");
    if (word.is(Family::Primitive) && vm_.primitive(word) == nullptr)
      return vm_.fail("this machine lacks the primitive", word);
    note_module(vm_, word);
    return word;
  }

  Value read_name() {
    const Value name = read_leaf();
    return name.is_atom() ? name : reject("a name is no symbol");
  }

  Value remember(std::uint32_t number, Value object) {
    if (number >= vm_.length(objects_)) return reject("they have more objects than they say");
    vm_.set_slot(objects_, number, object);
    return object;
  }

  Value read_value() {
    const auto shape = Shape(read_byte());
    if (shape == Shape::Float && has(sizeof(double))) {
      std::array<std::uint8_t, sizeof(double)> bytes{};
      for (std::uint8_t& byte : bytes) byte = read_byte();
      return vm_.make_float(std::bit_cast<double>(bytes));
    }
    if (shape == Shape::UniversalValue) {
      const Value name = read_name();
      const LibraryItem* item = library_item(name);
      return item != nullptr ? vm_.car(link_item(vm_, *item, Linking::ItemAlone)) : fail_lacking(name);
    }
    if (shape < Shape::Pair || shape > Shape::UniversalVariable) return read_leaf(shape);
    const std::uint32_t number = count_++;
    return remember(number, read_object(shape));
  }

  // The trail keeps alive what it enters.
  Value read_object(Shape shape) {
    switch (shape) {
      case Shape::Pair: return entered(vm_.cons(Value(), Value()), 2);
      case Shape::Record: return read_record(Header(Value::from_bits(read_number())));
      case Shape::Code: return read_code(read_number());
      case Shape::Identity: return read_identity(Header(Value::from_bits(read_number())));
      case Shape::Type: return read_type();
      default: return read_variable(shape, read_name());
    }
  }

  Value entered(Value object, std::uint32_t parts) {
    trail_.enter(object, parts);
    return object;
  }

  Value read_record(Header header) {
    const Kind kind = header.kind();
    if (!is_known(kind) || header.layout() == Layout::Prefixed || kind == Kind::Process || kind == Kind::Token)
      return reject("a record is of no known kind");
    const std::uint32_t raw =
        header.layout() == Layout::Slots ? 0 : header.length() * (header.layout() == Layout::Words ? 4 : 1);
    if (!can_follow(header.slot_count()) || !has(raw)) return kFailed;
    has_made_trusted_ = has_made_trusted_ || kind == Kind::Closure || kind == Kind::Continuation ||
                        (kind == Kind::Instance && header.length() == 0);
    const Value record = vm_.make_record(kind, header.length());
    read_raw(record, 0, raw);
    return entered(record, header.slot_count());
  }

  Value read_code(std::uint32_t size) {
    if (size <= Code::kHeaderBytes || size > Code::kMaxBytes) return reject("a procedure has a bad size");
    const Root buffer(vm_, vm_.make_record(Kind::Bytevector, size));
    std::uint32_t filled = 0;
    const auto read_up_to = [&](std::uint32_t end) {
      if (end > size) reject("a procedure has a broken instruction");
      read_raw(buffer, filled, end - filled);
      filled = end;
      return !vm_.failed();
    };
    for (read_up_to(Code::kHeaderBytes); filled < size && has(1);) {
      const std::uint32_t start = filled;
      if (data()[at_] >= kOpcodeCount) return reject("a procedure has an unknown instruction");
      const Instruction& instruction = instruction_of(plain_of(data()[at_]));
      if (instruction.value_at != 0 && read_up_to(start + instruction.value_at)) filled += sizeof(Value);
      if (read_up_to(start + instruction.size)) read_up_to(start + size_at(&vm_.bytes(buffer)[start]));
    }
    if (vm_.failed() || !vm_.stack().allow_frame(vm_.bytes(buffer)[1])) return kFailed;
    has_made_trusted_ = true;
    const Value code = make_code(vm_, kFalse, kFalse, buffer, size);
    if (!vm_.failed()) trail_.enter_code(code);
    return code;
  }

  Value read_identity(Header header) {
    if (header.word() != Header(Kind::Process, kPidSlots).word() &&
        header.word() != Header(Kind::Token, kTokenSlots).word())
      return reject("a pid is malformed");
    const Root identity(vm_, vm_.make_record(header.kind(), header.length()));
    for (std::uint32_t slot = 0; slot < header.length(); ++slot) vm_.set_slot(identity, slot, read_leaf());
    return header.kind() == Kind::Process ? bring_home(vm_, identity) : *identity;
  }

  // A type that has been here before is itself again. Otherwise one of the same name and fields stands for it.
  Value read_type() {
    const Value stamp = read_leaf();
    const Value serial = read_leaf();
    const Value name = read_leaf();
    ListBuilder names(vm_);
    for (std::uint32_t left = read_leaf().as_count(); left > 0 && !vm_.failed(); --left) names.add(read_leaf());
    const Value fields = names.finish();
    if (const LibraryItem* item = library_item(stamp)) return vm_.car(link_item(vm_, *item, Linking::ItemAlone));
    for (const Value entry : Items(vm_, vm_.root(RootSlot::Travellers))) {
      if (vm_.car(vm_.car(entry)) == stamp && vm_.cdr(vm_.car(entry)) == serial) return vm_.cdr(entry);
    }
    Root type(vm_, vm_.car(binding_at(vm_, kSessionTop, name)));
    if (!vm_.is(type, Kind::RecordType) || vm_.slot(type, 0) != name || !equal(vm_, vm_.slot(type, 1), fields))
      type = vm_.make_tuple(Kind::RecordType, {name, fields});
    const Value entries = vm_.cons(vm_.cons(vm_.cons(stamp, serial), type), vm_.root(RootSlot::Travellers));
    if (!vm_.failed()) vm_.set_root(RootSlot::Travellers, entries);
    return type;
  }

  const LibraryItem* library_item(Value name) const {
    return name.is_atom() ? find_builtin(vm_.toolkit(), vm_.text(name), Audience::Library).item : nullptr;
  }

  // The variable of that name in the session, or in the library with that hash, if it has a value.
  Value own_variable(Value name, Value library) const {
    Value top = library == Value() ? kSessionTop : kFalse;
    for (const Value environment : Items(vm_, vm_.root(RootSlot::Libraries))) {
      if (serial::hash_of_library(vm_, environment) == library) top = environment;
    }
    const Value cell = binding_at(vm_, top, name);
    return cell.is_pair() && vm_.car(cell) != kUnbound ? cell : kFalse;
  }

  Value read_variable(Shape shape, Value name) {
    if (vm_.failed()) return kFailed;
    Root own(vm_, kFalse);
    Root home(vm_, kLibraryTop);
    if (shape == Shape::Variable) {
      const Value node = read_leaf();
      const Value library = read_leaf();
      if (node == vm_.root(RootSlot::Node)) own = own_variable(name, library);
      home = vm_.cons(node, library);
    } else if (shape == Shape::FreeVariable) {
      const Value binding = binding_at(vm_, kSessionTop, name);
      if (binding.is_pair()) return binding;
      return binding == kFalse ? cell_to_use(vm_, kSessionTop, name) : vm_.list({kUnbound, name}, kFalse);
    } else if (const LibraryItem* item = library_item(name)) {
      own = link_item(vm_, *item, Linking::VariableAlone);
    }
    if (shape == Shape::UniversalVariable) return own->is_true() ? *own : fail_lacking(name);
    if (own->is_true()) {
      trail_.enter(kFalse, 1);  // The value that came along is read, and goes nowhere.
      return own;
    }
    return entered(vm_.list({kUnbound, name}, home), 1);
  }

  Vm& vm_;
  Value bytes_;
  std::uint32_t size_;
  std::uint32_t at_ = 0;
  std::uint32_t promised_;
  Root objects_;  // By their numbers.
  std::uint32_t count_ = 0;
  serial::Trail trail_;
  bool has_made_trusted_ = false;
};

}  // namespace

Value deserialize(Vm& vm, Value bytes) {
  const Root kept(vm, bytes);
  bool is_suspect = false;
  {
    ValueReader reader(vm, bytes);
    const Value value = reader.read();
    if (!vm.failed()) return value;
    is_suspect = reader.has_made_trusted();
  }
  // Even as garbage, an object that the verifier would refuse must not stay to be saved with the image.
  if (is_suspect) vm.collect_all();
  return kFailed;
}

}  // namespace cradle::vm
